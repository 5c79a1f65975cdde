ilss:
  type: report
  title: "Users' Manual for ILSS (Revised ILSLOC): Simulation for Derogation Effects on the Instrument Landing System"
  author: ["Chin, G.", "Jordan, L.", "Kahn, D.", "Morin, S.", "Newsom, D.", "Scotto, M."]
  publisher: Transportation Systems Center
  serial-number: FAA-RD-76-217
  date: 1976-12
varr:
  type: report
  title: "The VARR Method: A Technique for Determining the Effective Power Patterns of Millimeter-Wave Radiometric Antennas"
  author: ["Patton, R. B.", "Wilson, C. L."]
  publisher: Ballistic Research Laboratories
  serial-number: BRL Report 1322
  date: 1966-05
horn:
  type: report
  title: Manual of Gain Correction Data for Standard Gain Horn Antennas
  author: ["Chung, H. H.", "Rudduck, R. C."]
  publisher: The Ohio State University ElectroScience Laboratory, Technical Report 711587-2
  date: 1980-03
irig:
  type: report
  title: Missile Antenna Pattern Coordinate System and Data Formats
  author: {name: Range Commanders Council}
  publisher: IRIG Standard 253-93
  date: 1993-08
tia:
  type: report
  title: "Terrestrial Land Mobile Radio: Antenna Systems: Standard Format for Digitized Antenna Patterns"
  author: {name: Telecommunications Industry Association}
  serial-number: TIA-804-A
  date: 2004-08
equinox:
  type: web
  title: All of Equinox
  url: https://docs.kidger.site/equinox/all-of-equinox/
while:
  type: web
  title: "JAX documentation: jax.lax.while_loop"
  url: https://docs.jax.dev/en/latest/_autosummary/jax.lax.while_loop.html
nec:
  type: web
  title: "NEC-2 manual, part III, section II"
  url: http://nec2.org/part_3/secii.html
austin:
  type: web
  title: Austin RCS Benchmark Suite
  author: {name: The University of Texas at Austin}
  url: https://github.com/UTAustinCEMGroup/AustinCEMBenchmarks
