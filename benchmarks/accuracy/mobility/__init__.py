"""The study of strides, turns, transitions and the up-and-go test, and the fit of their model."""
