angle_degrees: [0, 90, 180]
correlation: [0.4, 0.1, 0.0]
