"""A simulated display, camera and meter, whose physics is not the fitted model's."""
