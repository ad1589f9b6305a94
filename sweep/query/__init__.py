"""From a cube to a table: selecting, reducing and exporting."""
