#let data = json(bytes(sys.inputs.data))
#set document(title: "Calibration certificate " + data.sensor)
#set page(paper: "a4", margin: 18mm, footer: text(7.5pt, fill: gray.darken(40%))[
  Written by #data.software. The record's file holds every point at full precision.
])
#set text(size: 9.5pt)

#let points(rows) = table(
  columns: (1fr, 1fr, 1fr, 1fr),
  align: right,
  inset: (x: 4pt, y: 2.2pt),
  stroke: (_, y) => if y == 0 { (bottom: 0.5pt) },
  ..data.headings.map(strong),
  ..rows.flatten(),
)

#let body = [
  #grid(
    columns: (1fr, auto),
    align: horizon,
    [#text(19pt, weight: "bold")[Calibration certificate] \ #text(13pt, data.sensor)],
    box(stroke: 1pt, inset: 7pt, text(12pt, weight: "bold", data.verdict)),
  )
  #if data.made_up {
    block(width: 100%, fill: rgb("#6a35b8"), inset: 6pt, text(white, weight: "bold")[
      MADE-UP DATA. This is practice on the simulator, and does not certify a real sensor.
    ])
  }
  #table(
    columns: (auto, 1fr),
    inset: (x: 4pt, y: 2.8pt),
    stroke: (_, y) => if y > 0 { (top: 0.25pt + gray) },
    ..data.facts.map(((label, value)) => (strong(label), value)).flatten(),
  )
  #if data.plot != none { image(bytes(data.plot), format: "svg", width: 100%) }
  #if data.rows.len() > 0 {
    set text(size: 8pt)
    let is-narrow = data.rows.all(row => row.slice(0, 3).join().len() < 40)
    let half = calc.ceil(data.rows.len() / 2)
    if is-narrow and half > 6 {
      grid(columns: (1fr, 1fr), gutter: 6mm, points(data.rows.slice(0, half)), points(data.rows.slice(half)))
    } else {
      points(data.rows)
    }
    if data.more_rows > 0 [And #data.more_rows more points, in the record's file.]
  }
  #v(7mm)
  Signed: #box(width: 60mm, line(length: 100%, stroke: 0.5pt))
]

// Content that is too long for the page is scaled down.
#layout(space => {
  let sheet = block(width: space.width, body)
  let share = calc.min(1, 0.99 * space.height / measure(sheet).height)
  scale(share * 100%, reflow: true, sheet)
})
