"""Models and independent answers that the tests, validation and benchmarks share."""
