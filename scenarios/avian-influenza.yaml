# An avian-influenza-like outbreak, in which flocks die and are often found dead.
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
format_version: 1
name: Avian-influenza-like disease
description: A synthetic region of 1,500 flocks. The parameters are illustrative, not estimates for any disease.
population: avian-influenza.csv
runs: 100
days: 200

zones:
  Control: {radius_km: 3}
  Surveillance: {radius_km: 10}

processes:
  initial_cases:                 # different flocks in each run
    latent: 2
    types: [Layers, Turkeys]

  disease:
    latent_days: {distribution: triangular, min: 1, mode: 1.5, max: 3}
    subclinical_days: {distribution: triangular, min: 2, mode: 4, max: 7}
    clinical_days: {distribution: triangular, min: 2, mode: 4, max: 9}
    immune_days: 365
    mortality: {default: 0.9, Turkeys: 0.97, Backyard: 0.7}
    prevalence: [[0, 0.01], [0.5, 0.4], [1, 0.95]]
    shedding_prevalence: [[0, 0.02], [0.6, 0.6], [1, 0.5]]

  direct_contact:
    rate_per_day: {Layers -> Layers: 0.02, Turkeys -> Turkeys: 0.03, Backyard -> Backyard: 0.02}
    distance_km: {distribution: lognormal, log_mean: 3.2, log_sd: 0.6}
    share_shipped: {distribution: uniform, min: 0.05, max: 0.5}
    movement_control: [[0, 1], [3, 0.3]]
    zone_movement_control: 0

  indirect_contact:              # feed, egg and catching crews
    rate_per_day:
      default: 0.15
      Layers -> Layers: 0.9
      Broilers -> Broilers: 0.6
      Turkeys -> Turkeys: 0.7
      any -> Backyard: 0.03
      Backyard -> any: 0.02
    distance_km: {distribution: gamma, shape: 2, scale: 8}
    infection_probability: 0.18
    movement_control: [[0, 1], [5, 0.7]]
    zone_movement_control: {Control: 0.3, Surveillance: 0.6}

  local_area_spread:
    probability: 0.0006
    at_km: 1
    shedding_animals: 20000
    recipient_animals: 20000

  clinical_detection:
    notice_signs: {default: [[0, 0.3], [3, 0.8]], Backyard: 0.1}
    notice_deaths: {default: 1, Backyard: [[0, 0.3], [5, 0.6]]}
    report_signs: [[0, 0.1], [7, 0.8]]
    report_deaths: {default: [[0, 0.7], [3, 1]], Backyard: [[0, 0.2], [7, 0.7]]}
    zone_multiplier: {Control: 1.5}

  tracing:
    period_days: 10
    success_probability: {direct: 0.95, indirect: 0.7}
    delay_days: 1
  trace_exams:
    test_after: [direct_out, indirect_out]
  diagnostic_tests:
    sensitivity: 0.9
    delay_days: 1

  quarantine:
  zone_foci:
  destroy_detected:
  carcass_disposal:
  destruction_programme:
    delay_days: 1
    capacity_per_day: [[0, 1], [10, 4]]
    priority:
      - reason: [detected, dead]     # the living shed virus, so they go first
      - days_waiting

  costs:
    appraisal_per_unit: 500
    cleaning_per_unit: {default: 40000, Backyard: 500}
    euthanasia_per_animal: 0.5
    indemnity_per_animal: {default: 4, Turkeys: 18}
    disposal_per_animal: 1
    cleaning_if_dead: always
    disposal_if_dead: always
    indemnity_if_dead: if_marked
    surveillance_per_animal_day: {Control: 0.002, Surveillance: 0.0005}
