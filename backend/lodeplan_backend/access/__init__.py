"""Who is request, and what they may see and change."""
