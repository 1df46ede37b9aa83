# A scenario with a mechanism of its own. A scenario file never runs code, so name the plug-in when you run it:
#   naadsm-des new tankers --from milk-tanker
#   naadsm-des run tankers/scenario.yaml --plugin tankers/milk_tanker.py
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
format_version: 1
name: Milk tankers
description: 400 synthetic farms, with dairies on tanker rounds. The parameters are illustrative.
population: milk-tanker.csv
runs: 100
days: 200

zones:
  Protection: {radius_km: 3}

processes:
  disease:
    latent_days: {distribution: gamma, shape: 4, scale: 1}
    subclinical_days: {distribution: triangular, min: 1, mode: 3, max: 4}
    clinical_days: {distribution: beta_pert, min: 5, mode: 11, max: 22}
    immune_days: 365

  milk_tanker:                   # from the plug-in, which reads the population's milk_round column
    probability: 0.05
    stops: 3

  direct_contact:
    rate_per_day: {Dairy -> Dairy: 0.05, Dairy -> Beef: 0.05, Beef -> Beef: 0.05}
    distance_km: {distribution: gamma, shape: 2, scale: 6}
    infection_probability: 0.7

  clinical_detection:
    notice_signs: [[0, 0.2], [5, 0.8]]     # by days clinical
    report_signs: [[0, 0.2], [7, 0.9]]     # by days since the first detection

  tracing:
    period_days: 10
    success_probability: {direct: 0.9, indirect: 0.7}
    delay_days: 1
  trace_exams:
  quarantine:
  zone_foci:

  standstill:                    # animals stay where they are; add milk_tanker to its routes to stop the tankers too
    duration_days: 3
    routes: [direct_contact]

  active_surveillance:
    interval_days: 7
    capacity_per_day: 10
    notice_probability: 0.9
    ends_after_days: 14
    cost_per_visit: 250

  destroy_detected:
  destruction_programme:
    capacity_in: animals
    capacity_per_day: 300

  costs:
    cleaning_per_unit: 6000
    indemnity_per_animal: {Dairy: 1600, Beef: 1100}
