"""How each kind of test is analysed. A module here has the name of its kind in `daq_app.config.kinds`."""
