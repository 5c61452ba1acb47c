name: Something is wrong
description: A fault with a board, a recording or a file
body:
  - type: textarea
    id: what
    attributes:
      label: What happened, and what did you expect?
      description: Give the command that you typed, and all that it printed.
    validations:
      required: true
  - type: textarea
    id: doctor
    attributes:
      label: The output of `heartwire doctor --json`
      description: >-
        Run it with the board plugged in and the electrodes on. It gives the versions, the chip, the settings, the
        self-test, the timing and the load. With no board, give `heartwire --version` and your system instead.
      render: json
    validations:
      required: true
  - type: textarea
    id: file
    attributes:
      label: A small file that shows it
      description: An ECG is health data, and this page is public. Share only your own, with no name in it.
