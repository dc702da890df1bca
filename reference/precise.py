"""Erlang B to many digits, by a road that shares nothing with ours."""

import mpmath


def exact_b(n, a):
    with mpmath.workdps(max(mpmath.mp.dps, 40)):
        n, a = mpmath.mpf(n), mpmath.mpf(a)
        if n < 500:
            return a**n * mpmath.exp(-a) / mpmath.gammainc(n + 1, a)
        # mpmath's series give up on large groups. 1/B is also the integral of e^-t (1 + t/a)^n over t > 0.
        peak, width = (
            max(n - a, 0),
            1 / (max(1 - n / a, 0) + mpmath.sqrt(n) / max(n, a)),
        )
        top = n * mpmath.log1p(peak / a) - peak
        edges = sorted(
            {max(peak + k * width, 0) for k in (-16, -8, -3, 0, 3, 8, 20, 50, 110)}
        )
        area = mpmath.quad(
            lambda t: mpmath.exp(n * mpmath.log1p(t / a) - t - top),
            edges,
            method="gauss-legendre",
        )
        return mpmath.exp(-top) / area
