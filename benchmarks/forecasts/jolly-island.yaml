# Avian influenza on Jolly Island on 13 January 2026: the first phase of the WiLiMan-ID HPAI Modelling Challenge 2026.
# The data are the organisers' (Horizon Europe grant 101083833), by way of github.com/Ehsan-suez/hpai-collab, whose
# authors derived high_risk_zone. They are not part of this project, and are read unedited from a folder beside it.
#
#   naadsm-des forecast benchmarks/forecasts/jolly-island.yaml --ahead 28 --seed 1    gives jolly-island-forecast.csv
#
# No case after 13 January was seen. THREE FACTS FROM AFTER THAT DAY ARE USED, from teams' later reports, all in the
# last of the `policy_changes`: preventive culling went to 3 km for chickens only; culling capacity rose from about 15
# towards 100 farms a day; and stage 2 broilers were confined. Their dates and the effect of confinement are guesses.
# So this forecasts the outbreak under roughly the response that followed. Delete that change for one that uses none.
#
# Left out: the confinement of organic ducks, cases found by testing culled flocks, and all movements and changes of
# flock after 13 January, where the tables end. The durations are round figures for the disease.
#
# One version was run before this one. It had no trend, fitted layers badly, and gave a median of some 2,000 cases. The
# prior on the trend is that of cumbria.yaml, where a forecast without it ran far too high.
name: Avian influenza on Jolly Island
start_date: 2025-12-08
runs: 300
population:
  file: ../../../shared/forecasts/jolly-island/population.csv
  crs: EPSG:32626
  columns: {production_type: production}
regions: county
history:
  as_of: 2026-01-13
  file:
    - ../../../shared/forecasts/jolly-island/cases.csv
    - ../../../shared/forecasts/jolly-island/prev_culls.csv
  columns: {destroyed: cull_start}

zones:
  Protection: {radius_km: 3}
  Surveillance: {radius_km: 10}

processes:
  stocked_periods:
    file: ../../../shared/forecasts/jolly-island/activity.csv
    columns: {start: date_start, end: date_end, size: null}
    inside_zones: true           # the table already shows what the zones allowed
  disease:
    latent_days: {distribution: gamma, shape: 4, scale: 0.5}
    subclinical_days:
      default: {distribution: gamma, shape: 4, scale: 1}
      conventional: {distribution: gamma, shape: 4, scale: 1.5}   # ducks show signs later
      organic: {distribution: gamma, shape: 4, scale: 1.5}
    clinical_days: 30
    immune_days: 365
  clinical_detection:
    notice_signs: [[0, 0], [1, 0.2], [2, 0.5]]                    # with two days for the laboratory

  introductions: {rate_per_day: 0.3, weight_column: high_risk_zone}
  kernel_spread:
    rate_per_day: 0.005
    scale_km: 2
    power: 2.5
    susceptibility: {default: 1, conventional: 0.3, organic: 0.3, layer: 0.5}
  recorded_movements:
    file: ../../../shared/forecasts/jolly-island/movement.csv
    infection_probability: 0.5                                    # tests before shipment stop the rest

  standstill: {duration_days: 3, routes: [recorded_movements]}
  quarantine:
  zone_foci: {lifted_after_days: 28}
  destroy_detected:
  destruction_programme: {capacity_per_day: 7}

policy_changes:
  - name: culling within 1 km
    when: {date: 2026-01-01}
    set: {processes.ring_destruction.radius_km: 1}
  - name: the later response
    when: {date: 2026-01-14}
    set:
      processes.ring_destruction.radius_km:
        {default: null, any -> broiler_1: 3, any -> broiler_2: 3, any -> layer: 3}
      processes.destruction_programme.capacity_per_day: [[22, 15], [50, 100]]   # 14 January to 11 February
      processes.kernel_spread.susceptibility.broiler_2: 0.65

uncertain:
  processes.introductions.rate_per_day: {distribution: log_uniform, min: 0.03, max: 3}
  processes.kernel_spread.rate_per_day: {distribution: log_uniform, min: 0.0005, max: 0.05}
  processes.kernel_spread.scale_km: {distribution: log_uniform, min: 0.7, max: 7}
  processes.kernel_spread.power: {distribution: uniform, min: 2, max: 4}
  processes.kernel_spread.susceptibility.conventional: {distribution: log_uniform, min: 0.03, max: 1}
  processes.kernel_spread.susceptibility.organic: {distribution: log_uniform, min: 0.1, max: 2}
  processes.kernel_spread.susceptibility.layer: {distribution: log_uniform, min: 0.1, max: 2}
  history.drift.trend: {distribution: uniform, min: -0.4, max: 0}
