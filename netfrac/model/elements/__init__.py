"""What a bond is, mechanically: a module for each row of `config.elements.ELEMENTS`."""
