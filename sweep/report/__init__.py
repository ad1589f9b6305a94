"""From a cube to one HTML page, whose pictures are chosen from the shape of the cube."""
