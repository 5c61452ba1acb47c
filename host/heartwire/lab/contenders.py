"""Which settings a comparison shows when the user names none, and what each row is called."""

from heartwire.codec import CodecSettings, parameters_of


def usual_contenders() -> dict[str, CodecSettings]:
    """Every coder at its defaults, the papers' 1-bit stream, and a tighter and a looser error bound."""
    make = CodecSettings.make
    chosen = [
        make("adm3"),
        make("lossless"),
        make("bounded", max_error=1),
        make("bounded"),
        make("bounded", max_error=16),
        make("holter"),
        make("tymchenko"),
        make("tymchenko", bits=1),
        make("menshikov"),
        make("winkler"),
        make("instant"),
    ]
    return {label_of(settings): settings for settings in chosen}


def label_of(settings: CodecSettings) -> str:
    """The coder's name, and the parameters that a user would have to give to get these settings."""
    words, values = [settings.name], settings.params
    for parameter in parameters_of(settings.name):
        value = values[parameter.name]
        default = parameter.default(values) if callable(parameter.default) else parameter.default
        if parameter.name == "max_error" or parameter.to_word(value) != parameter.to_word(default):
            words.append(
                f"{parameter.name}={value:.4g}" if parameter.scale > 1 else f"{parameter.name}={value}"
            )
    return " ".join(words)
