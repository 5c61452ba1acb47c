"""From serial ports to .hwr files and live feeds."""
