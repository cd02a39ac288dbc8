"""The machinery behind `dendropy_hybrid._core.jit`."""
