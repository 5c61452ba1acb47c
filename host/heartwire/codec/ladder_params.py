"""The parameters of the papers' coders, in the order of their words on the wire."""

from heartwire.codec.parameters import Parameter

PARAMETERS: dict[str, tuple[Parameter, ...]] = {}
