# The foot-and-mouth example for calibration.py, with all its controls. The priors are illustrative.
extends: foot-and-mouth
name: Contact calibration
days: 60
processes:
  costs: false
uncertain:
  processes.indirect_contact.infection_probability: {distribution: log_uniform, min: 0.04, max: 0.25}
  processes.indirect_contact.distance_km.scale: {distribution: log_uniform, min: 2, max: 10}
  processes.local_area_spread.probability: {distribution: log_uniform, min: 0.00004, max: 0.0002}
