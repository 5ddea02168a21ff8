"""What every layer uses: errors, array types, compile decorators, options and progress."""
