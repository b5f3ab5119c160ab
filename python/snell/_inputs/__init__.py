"""What a fit sees of the state: a spline's inputs and a regression's features, as data that a policy keeps."""
