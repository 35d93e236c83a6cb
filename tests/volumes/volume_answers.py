"""Prints volume_answers.txt: seeded volumes and NdBSpline's values, for values.rs.

Each line has the degrees, three knot vectors, the coefficients, the parameters, the
values and the gradients, all parted by `|`. Some parameters are outside the domain.
"""

import numpy as np
from scipy.interpolate import NdBSpline

random = np.random.default_rng(24)
for degrees in [(3, 3, 3), (1, 2, 3), (4, 1, 2), (2, 2, 2)]:
    knots = tuple(
        np.r_[[0.0] * (m + 1), np.round(random.uniform(0.3, 0.7), 2), [1.0] * (m + 1)]
        for m in degrees
    )
    points = np.round(random.uniform(-1, 1, [m + 2 for m in degrees]), 2)
    uvw = np.round(random.uniform(-0.1, 1.1, (8, 3)), 3)
    spline = NdBSpline(knots, points, degrees)
    slopes = np.stack([spline(uvw, nu=order) for order in np.eye(3, dtype=int)], axis=1)
    arrays = (degrees, *knots, points, uvw, spline(uvw), slopes)
    print(*(" ".join(map(repr, np.ravel(own).tolist())) for own in arrays), sep="|")
