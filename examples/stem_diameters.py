"""From a laser scan of a forest plot to the diameter of each stem at breast height.

python stem_diameters.py plot.laz
"""

import sys

import laspy
import numpy as np

import primfit

BREAST_HEIGHT = 1.3

points = np.asarray(laspy.read(sys.argv[1]).xyz)

# The ground of a small plot is about a plane. On rough ground, use your terrain model instead.
ground = primfit.fit(points, kinds="plane", axis="z", axis_tolerance_deg=40).shapes[0]
assert ground.kind == "plane"
heights = ground.distance(points) / ground.normal[2]

band = points[abs(heights - BREAST_HEIGHT) < 0.4]
found = primfit.detect(band, kinds="cylinder", radius=(0.03, 0.8), axis="z", axis_tolerance_deg=20)

print("x,y,diameter_cm,arc_deg")
for stem in found.shapes:
    if stem.kind == "cylinder":
        x, y, _ = stem.point
        print(f"{x:.2f},{y:.2f},{200 * stem.radius:.1f},{stem.extent.arc.angle_deg:.0f}")
