"""The overload model of Franks and Rishel (1973), and its fixed points."""
