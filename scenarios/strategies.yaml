# Three ways to control the foot-and-mouth-like outbreak, each with few and with many destruction teams.
# The population is synthetic and the parameters are illustrative, so the ranking says nothing about a real disease.
#
#   naadsm-des experiment strategies
format_version: 1
name: Stamping out, ring culling and ring vaccination
description: >-
  Three control strategies at two destruction capacities, in a synthetic region with illustrative parameters.
scenario: foot-and-mouth.yaml
runs: 150

# Each strategy is a list of changes to the scenario. The first is the baseline. `false` removes a process.
strategies:
  Stamping out:                  # only detected units and their dangerous contacts are destroyed
    processes.ring_destruction: false
    processes.ring_vaccination: false
    processes.vaccination_programme: false
  Ring culling:
    processes.ring_destruction.radius_km: 2
    processes.ring_vaccination: false
    processes.vaccination_programme: false
  Ring vaccination:
    processes.ring_destruction: false
    processes.ring_vaccination.radius_km: 5
    processes.vaccination_programme.start_when: {detections: 3}

# Every strategy is run with each of these values.
grid:
  processes.destruction_programme.capacity_per_day: [3, 15]

outcomes: [units_infected, units_destroyed, units_vaccinated, last_disease_day, total_cost]
