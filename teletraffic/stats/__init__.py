"""Series in, numbers out.

Throughout, `ci` is the half-width of a 95% confidence interval, and NaN stands for a
figure that the data do not define.
"""
