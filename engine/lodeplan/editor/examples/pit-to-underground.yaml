# A pit and an underground mine can both reach one gold lode. The plan chooses how deep the pit goes,
# and leaves a crown pillar between the two. The deposit is synthetic.
# Try it: lodeplan solve complex.yaml --out results --seconds 30
format: 1
name: Pit to underground example
periods: 9                 # years
discount_rate: 0.08

attributes:
  au: g/t
  metres: sum              # of tunnel

parameters:
  au_price: 60             # $/g

mines:
  pit:
    block_model: pit.csv
    block_size: [20, 20, 20]
    slope: 45
    defaults: {metres: 0}
    simulations: {optimize: 1-10, validate: 11-20}
    materials:
      rock: {cutoff_on: au, to: [mill, waste_dump]}
    cash:
      mining: -4 * tonnes
    targets:
      tonnes: {max: 4e6, hard: true}
  underground:
    block_model: underground.csv
    precedence: underground_precedence.csv   # a stope needs its level, and a level the one above it
    simulations: {same_as: pit}              # the stopes are the pit's own blocks, so they are rich when it is
    # A stope stays in the ground if the pit ever comes this near. So no rock is sold twice.
    pillar: {from: pit, distance: 25, materials: [stope]}
    materials:
      stope: {groups: 1, to: [mill]}
      access: {groups: 1, to: [waste_dump]}
    cash:
      stoping: -85 * tonnes
      tunnelling: -6000 * metres
    targets:
      tonnes: {max: 260e3, hard: true}
      metres: {max: 1200, hard: true}

destinations:
  mill:
    formulas:
      gold: 0.92 * au_mass
    cash:
      sales: gold * au_price
      processing: -30 * tonnes
    targets:
      tonnes: {max: 270e3, over: 500}
      au_grade: {min: 4, under: 1e6, when: tonnes > 0}   # an empty mill misses no grade
    takes: ore
    accounts: {sales: revenue, processing: operating}
    recovered: {au: gold}
  waste_dump: {takes: waste}
