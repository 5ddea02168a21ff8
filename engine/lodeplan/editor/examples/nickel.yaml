# Two laterite mines on an existing schedule feed a smelter that needs a steady chemistry.
# Lodeplan chooses what goes to which stockpile, and how to blend from them. The deposits are synthetic.
# Try it: lodeplan solve complex.yaml --out results --seconds 10
format: 1
name: Nickel blending example
periods: 12                # quarters
discount_rate: 0.02        # a quarter

attributes: {ni: "%", fe: "%", sio2: "%", mgo: "%"}

parameters:
  ni_price: 15000          # $/t, net of selling costs

mines:
  # A scenario takes one simulation from each mine: 10 x 10 make 100.
  plateau: &mine           # rich in silica
    block_model: plateau.csv
    fixed_period: quarter  # this column holds the schedule
    simulations: {optimize: 1-10, validate: 11-20}
    materials:
      saprolite: {groups: 16, to: [pile_a, pile_b, pile_c, waste_dump]}
      limonite: {groups: 1, to: [waste_dump]}
    cash:
      mining: -7 * tonnes
  valley:                  # rich in magnesia
    <<: *mine              # the same as above, but for the keys below
    block_model: valley.csv

stockpiles:
  pile_a: &pile
    to: [smelter]
    delay: 1               # ore dries for a quarter on its way
    cash:
      rehandling: -2 * reclaimed_tonnes
    targets:
      tonnes: {max: 40e3, over: 40}
  pile_b: *pile
  pile_c: *pile

destinations:
  smelter:
    formulas:
      silica_magnesia: sio2_mass / mgo_mass
      nickel: 0.9 * ni_mass
    cash:
      revenue: nickel * ni_price
      smelting: -130 * tonnes
    targets:               # nothing arrives in the first quarter, so they start in the second
      tonnes: {min: 72e3, max: 75e3, under: 50, over: 300, periods: 2-12}
      # A miss in a ratio or a grade harms every tonne of the feed, so its cost grows with the tonnes.
      silica_magnesia: {min: 1.6, max: 1.8, under: 1000 * tonnes, over: 1000 * tonnes, periods: 2-12}
      fe_grade: {max: 15.5, over: 40 * tonnes, periods: 2-12}
  waste_dump: {}
