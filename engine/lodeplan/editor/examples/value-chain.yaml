# A pit and an underground mine share a concentrator. Concentrate goes to the company's smelter, which
# limits arsenic, or through a port to a customer. The deposits and the prices are synthetic.
# Try it: lodeplan solve complex.yaml --out results --seconds 10
format: 1
name: Value chain example
periods: 8                 # years
discount_rate: 0.08
risk_discount_rate: 0.12
cash_timing: middle
scenarios: 30              # a balanced draw from 10 x 10 simulations x 10 price paths

attributes:
  cu: "%"
  as: ppm
  hours: sum               # that the mill needs for a block: hard rock takes longer
  metres: sum              # of tunnel

parameters:
  cu_price: {file: prices.csv}   # $/t; a column for each path

curves:
  flotation: [[0, 0], [0.2, 0.72], [0.6, 0.87], [2, 0.93]]

mines:
  pit:
    block_model: pit.csv
    block_size: [20, 20, 12]
    slope:
      angle: {0: 46, 90: 41, 180: 46, 270: 50}   # azimuth: degrees; the east wall is the weakest
      zone_column: zone
      zones: {weathered: 36}
    sinking_rate: 3        # benches a year
    mining_width: 40
    simulations: {optimize: 1-10, validate: 11-20}
    defaults: {metres: 0}  # pit.csv has no such column
    materials:
      rock: {groups: 16, by: [cu, as, hours], to: [concentrator, low_grade, waste_dump]}
    cash:
      mining: -2.6 * tonnes
    targets:
      tonnes: {max: 2.4e6, hard: true}   # holds in every optimization scenario, or the run fails
  underground:
    block_model: underground.csv
    # Stopes need their drive, and every second stope waits a year for the fill beside it.
    precedence: underground_precedence.csv
    simulations: {optimize: 1-10, validate: 11-20}
    materials:
      stope: {groups: 1, to: [concentrator]}
      access: {groups: 1, to: [waste_dump]}
    cash:
      stoping: -55 * tonnes
      tunnelling: -6000 * metres
    targets:
      tonnes: {max: 300e3, hard: true}
      metres: {max: 1000, hard: true}

stockpiles:
  low_grade:
    to: [concentrator]
    cash:
      rehandling: -0.9 * reclaimed_tonnes
    targets:
      tonnes: {max: 800e3, over: 10}
  port:
    to: [customer]
    delay: 1               # the customer pays a year later
    cash:
      freight: -80 * reclaimed_tonnes
      storage: -20 * tonnes
    targets:
      tonnes: {max: 5e3, over: 2500}

destinations:
  concentrator:
    formulas:
      recovered: flotation(cu_grade)
    products:
      concentrate:         # shares of the feed's mass; these tonnes make a concentrate of 27 % copper
        recovery: {tonnes: cu_grade * recovered / 27, cu: recovered, as: 0.55, hours: 0}
        to: [smelter, port]
      tailings: {recovery: rest, to: [tailings_dam]}
    cash:
      processing: -6 * tonnes - 900 * hours
    targets:
      hours: {min: 6500, max: 7800, under: 1500, over: 20000}   # hardness limits the mill, not tonnes
  smelter:
    cash:
      revenue: 0.98 * cu_mass * cu_price
      smelting: -140 * tonnes
    targets:
      tonnes: {max: 28e3, over: 1200}
      as_grade: {max: 2600, over: 0.3 * tonnes}
  customer:
    formulas:
      arsenic_charge: 0.04 * max(as_grade - 2000, 0)   # $/t
    cash:
      revenue: 0.96 * cu_mass * cu_price
      treatment: -(120 + arsenic_charge) * tonnes
  tailings_dam:
    cash:
      placing: -1.4 * tonnes
  waste_dump: {}

site:
  formulas:
    copper_sold: smelter.cu_mass + customer.cu_mass
  cash:
    overheads: -4e6
