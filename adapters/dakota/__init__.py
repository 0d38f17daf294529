"""An analysis driver written for Dakota as the simulator."""
