# A foot-and-mouth-like outbreak, with every control measure.
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
#
# A value can be one for all, or differ:
#   by production type   {default: 1, Swine: 2}
#   by pair of types     {default: 1, Swine -> Beef: 2, Swine -> any: 3, any -> Sheep: 4}
# A chart is a list of [day, value] points. Delete a process to switch it off.
format_version: 1
name: Foot-and-mouth-like disease
description: A synthetic region of 3,000 units. The parameters are illustrative, not estimates for any disease.
population: foot-and-mouth.csv
runs: 100
days: 365

zones:
  Protection: {radius_km: 3}
  Surveillance: {radius_km: 10}

processes:
  # ---- Disease and spread
  disease:
    latent_days:
      default: {distribution: gamma, shape: 4, scale: 1}
      Swine: {distribution: gamma, shape: 4, scale: 0.7}
    subclinical_days: {distribution: triangular, min: 1, mode: 2, max: 4}
    clinical_days: {distribution: beta_pert, min: 5, mode: 11, max: 22}
    immune_days: {distribution: gaussian, mean: 540, sd: 60}
    prevalence: [[0, 0.05], [0.4, 0.9], [0.7, 0.8], [1, 0.2]]    # stretched over a unit's infected days
    shedding_prevalence: [[0, 0.1], [0.3, 0.8], [1, 0.1]]        # and over its shedding days

  direct_contact:                # moving animals
    rate_per_day:                # pairs that are not listed have none
      Beef -> Beef: 0.08
      Dairy -> Dairy: 0.12
      Dairy -> Beef: 0.05
      Swine -> Swine: 0.14
      Sheep -> Sheep: 0.08
    distance_km: {distribution: lognormal, log_mean: 3, log_sd: 0.7}
    share_shipped: {distribution: beta_pert, min: 0, mode: 0.05, max: 0.3}
    movement_control: [[0, 1], [5, 0.4]]                         # by days since the first detection
    zone_movement_control:
      Protection: [[0, 0.5], [2, 0]]
      Surveillance: [[0, 0.7], [3, 0.1]]

  indirect_contact:              # people, vehicles and equipment
    rate_per_day:
      default: 0.1
      Beef -> Beef: 0.4
      Dairy -> Dairy: 0.9
      Swine -> Swine: 0.6
      Sheep -> Sheep: 0.3
    distance_km: {distribution: gamma, shape: 2, scale: 6}
    infection_probability: 0.1
    movement_control: [[0, 1], [7, 0.7]]
    zone_movement_control:
      Protection: [[0, 0.8], [3, 0.3]]
      Surveillance: [[0, 0.9], [5, 0.6]]

  local_area_spread:
    probability: 0.00015         # a day, for these two reference units:
    at_km: 1
    shedding_animals: 100
    recipient_animals: 100

  airborne_spread:
    probability: {Swine -> Beef: 0.0003, Swine -> Dairy: 0.0003, Swine -> Sheep: 0.0001}
    at_km: 1
    shedding_animals: 500
    recipient_animals: 100
    sector_degrees: [45, 135]    # a west wind puts the east at risk
    delay_days: {distribution: discrete_uniform, min: 0, max: 1}

  # ---- Finding it
  clinical_detection:
    notice_signs:                # by days clinical
      default: [[0, 0.2], [5, 0.9]]
      Sheep: [[0, 0.05], [7, 0.4]]
    report_signs: [[0, 0.15], [7, 0.85]]                         # by days since the first detection
    zone_multiplier: {Protection: 1.5, Surveillance: 1.2}

  tracing:
    period_days: 14
    success_probability: {direct: 0.9, indirect: 0.6}
    delay_days: {distribution: discrete_uniform, min: 0, max: 3}
  trace_exams:
    multiplier: 1.5
    test_after: [direct_out, direct_in, indirect_out, indirect_in]
  diagnostic_tests:
    sensitivity: 0.92
    specificity: 0.998
    delay_days: {distribution: discrete_uniform, min: 1, max: 2}

  # ---- Controlling it
  quarantine:
  zone_foci:

  destroy_detected:
  destroy_traced:
    after: [direct_out]
  ring_destruction:
    radius_km: {Swine -> any: 1}
  destruction_programme:
    delay_days: 1
    capacity_per_day: [[0, 2], [14, 10]]
    priority:
      - reason: [detected, direct_out, ring]
      - production_type: [Swine, Dairy, Beef, Sheep]
      - days_waiting

  ring_vaccination:
    radius_km: {any -> Beef: 4, any -> Dairy: 4, any -> Swine: 4}
  vaccination_programme:
    start_when: {detections: 10}
    capacity_per_day: [[0, 5], [14, 40]]
    min_days_between: 120
    priority:
      - production_type: [Dairy, Swine, Beef]
      - days_waiting
  vaccine:
    delay_days: 6
    immune_days: {distribution: gaussian, mean: 180, sd: 20}

  costs:
    appraisal_per_unit: 400
    cleaning_per_unit: 6000
    euthanasia_per_animal: 8
    indemnity_per_animal: {Beef: 1100, Dairy: 1600, Swine: 130, Sheep: 150}
    disposal_per_animal: {default: 15, Beef: 60, Dairy: 60}
    vaccination_per_unit: 300
    vaccination_per_animal: 4
    vaccination_baseline_animals: 100000
    vaccination_extra_per_animal: 2
    surveillance_per_animal_day: {Protection: 0.04, Surveillance: 0.01}
