# Prandtl's stress function for the torsion of a beam. Its energy is the torsion constant,
# 19.753 cm^4. The peak of q is the largest shear stress per shear modulus and rate of twist.
accuracy: 1e-4
mesh: {file: i_beam.geo, scale: 0.1}   # in centimetres
problem: {source: 2}
boundary:
  all: {dirichlet: 0}
