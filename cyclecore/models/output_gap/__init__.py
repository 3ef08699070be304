"""The output gap from output, unemployment and inflation, and the natural rate of interest."""
