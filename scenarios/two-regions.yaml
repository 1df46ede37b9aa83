# One response in two regions, from the first case to restocking.
# The population is synthetic and the parameters are illustrative: replace them before drawing any conclusion.
format_version: 1
name: Two regions, from first case to restocking
description: 900 synthetic units in two provinces. The parameters are illustrative, not estimates for any disease.
population: two-regions.csv
runs: 100
start_date: 2026-02-01
days: 2027-07-31
regions: province                # a column of the population

zones:
  Protection: {radius_km: 3}
  Surveillance: {radius_km: 10}

processes:
  disease:
    latent_days: {distribution: gamma, shape: 4, scale: 1}
    subclinical_days: 2
    clinical_days: {distribution: beta_pert, min: 5, mode: 11, max: 22}
    immune_days: 540
  direct_contact:
    rate_per_day: {Cattle -> Cattle: 0.08, Pigs -> Pigs: 0.14, Sheep -> Sheep: 0.08}
    distance_km: {distribution: lognormal, log_mean: 2.7, log_sd: 0.7}
    infection_probability: 0.7
    zone_movement_control: {Protection: 0, Surveillance: 0.1}
  indirect_contact:
    rate_per_day: 0.4
    distance_km: {distribution: gamma, shape: 2, scale: 2.5}
    infection_probability: 0.15
    zone_movement_control: {Protection: 0.7, Surveillance: 0.9}
  local_area_spread: {probability: 0.001}

  clinical_detection:
    notice_signs: [[0, 0.2], [5, 0.9]]
    report_signs: [[0, 0.15], [7, 0.85]]
  tracing: {period_days: 14, success_probability: {direct: 0.9, indirect: 0.6}, delay_days: 1}
  trace_exams: {test_after: [direct_out, indirect_out]}
  diagnostic_tests: {sensitivity: 0.92, delay_days: 2, capacity_per_day: 15}

  border_closure: {remaining_share: 0.2, delay_days: 2}
  quarantine: {lifted_after_days: 28}
  zone_foci: {lifted_after_days: 28, lifting_counts_from: destruction}
  destroy_detected:
  ring_destruction: {radius_km: 1}
  destruction_programme: {capacity_per_day: 3}
  vaccine: {delay_days: 6, immune_days: 180}
  restocking: {after_days: 60}

  costs:
    cleaning_per_unit: 6000
    indemnity_per_animal: {Cattle: 1100, Pigs: 130, Sheep: 150}
    vaccination_per_animal: 4
  trade_losses: {cost_per_day: 50000, after_case_days: 90, after_vaccination_days: 180}

in_region:
  East:                          # wider rings, and a team of its own
    processes.ring_destruction.radius_km: 1.5
    processes.destruction_programme.capacity_per_day: 2

policy_changes:
  - name: Vaccinate instead of culling rings
    when: {detections: 20}
    set:
      processes.ring_destruction: false
      processes.ring_vaccination.radius_km: 5
      processes.vaccination_programme:
        capacity_per_day: 20
        stock_doses: 40000
        stock_deliveries: {2026-04-15: 100000}

uncertain:                       # drawn afresh for each run
  processes.indirect_contact.infection_probability: {distribution: log_uniform, min: 0.08, max: 0.3}
  processes.vaccine.delay_days: {distribution: uniform, min: 4, max: 10}
