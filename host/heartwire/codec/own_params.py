"""The parameters of adm3, bounded and lossless, in the order of their words on the wire."""

from heartwire.codec.parameters import Parameter

PARAMETERS: dict[str, tuple[Parameter, ...]] = {
    "adm3": (
        *(
            Parameter(f"size_{level}", size, f"Change for level {level}, in steps.", 1 / 256, 16, 256)
            for level, size in enumerate((0.40, 1.58, 3.37, 7.10))
        ),
        *(
            Parameter(f"adapt_{level}", factor, f"Factor on the step after level {level}.", 0.5, 4, 256)
            for level, factor in enumerate((0.99, 0.84, 1.16, 2.38))
        ),
    ),
    "bounded": (Parameter("max_error", 4, "No sample is off by more than this many counts.", 0, 255),),
    "lossless": (),
}
