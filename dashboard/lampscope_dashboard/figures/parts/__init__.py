"""What the figures share: layout, scales, colours, marks, legends and tooltips."""
