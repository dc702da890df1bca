"""The refined equations: those of Franks and Rishel, less their assumptions of independence and of Poisson streams."""
