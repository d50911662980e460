"""Tables, images, reports and scripts to take away."""
