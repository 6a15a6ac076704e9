"""The paper's triangular strip: one builder, which brings its own gauge and crack front."""
