"""Physics and presets: nitrogen, walls, cargo and the delivery-interval law."""
