"""From one frame of a depth camera to the cylinder in view, such as a can on a table.

python depth_frame.py frame.npy FOCAL_LENGTH

The frame holds depths in millimetres, and 0 where there is none. The focal length is in pixels.
"""

import sys

import numpy as np

import primfit

frame, focal_length = np.load(sys.argv[1]), float(sys.argv[2])

depth = np.where(frame > 0, frame / 1000, np.nan)
row, column = np.indices(frame.shape) - (np.reshape(frame.shape, (2, 1, 1)) - 1) / 2
points = np.stack([column * depth / focal_length, row * depth / focal_length, depth], axis=-1)

found = primfit.detect(points.reshape(-1, 3))
can = next((shape for shape in found.shapes if shape.kind == "cylinder"), None)
if can is None:
    sys.exit("there is no cylinder in view")
# NaN points stay in place, so the labels fold back into an image.
mask = found.labels.reshape(frame.shape) == can.id

print(f"diameter {2000 * can.radius:.1f} mm, length {1000 * can.extent.length:.0f} mm, {mask.sum()} pixels")
print(f"centre {can.point.round(3)} m, axis {can.axis.round(3)}")
