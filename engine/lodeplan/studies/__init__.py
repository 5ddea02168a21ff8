"""What plans earn under other conditions, and the studies that set them side by side."""
