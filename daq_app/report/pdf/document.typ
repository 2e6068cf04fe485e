#let data = json(bytes(sys.inputs.data))
#let ink = rgb("#0a3f85")
#let faint = luma(90)
#let made-up = rgb("#6a35b8")
#let small = data.table_size * 1pt

#set document(title: data.title)
#set text(font: "DejaVu Sans", size: 8.5pt, ligatures: false, hyphenate: false)
#set par(leading: 0.62em)
#set sub(typographic: false, size: 0.75em)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 22mm, bottom: 20mm),
  header: if data.mark != "" { align(center, text(made-up, weight: "bold", data.mark)) },
  footer: context text(7pt, fill: faint, grid(
    columns: (1fr, auto), column-gutter: 8mm,
    data.footer, [Page #counter(page).display("1 of 1", both: true)],
  )),
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 2): set text(10pt)
#show heading: set block(above: 1.7em, below: 0.9em)
#show math.equation: set text(size: 10pt)

// A word without spaces, such as a path, must not run off the page.
#show regex("\S{41,}"): word => word.text.clusters().chunks(20).map(part => box(part.join())).join()

#let styles = (plain: part => part, symbol: emph, subscript: sub)
#let rich(value) = if type(value) == str { value } else { value.map(((part, style)) => styles.at(style)(part)).join() }
#let caption(word, item) = text(small, [#text(ink, strong[#word #item.number.]) #rich(item.caption)])

#let stripes = (_, y) => if calc.even(y) and y > 0 { luma(243) }
#let rules = (_, y) => (top: 0.25pt + luma(200), bottom: 0.25pt + luma(200))
#let sides(item) = (x, y) => (
  (if item.align.at(x) == "r" { right } else { left }) + (if y == 0 and item.headings != () { bottom } else { top })
)
#let header(..cells) = table.header(table.hline(stroke: 0.7pt + ink), ..cells, table.hline(stroke: 0.4pt + ink))

// Each row is one cell, with the spaces that number_table.py measured.
#let lines-of(item) = {
  set text(kerning: false)
  let headings = pad(left: item.edge * 1pt, grid(
    columns: item.widths.map(width => width * 1pt),
    column-gutter: item.gap * 1pt,
    align: sides(item),
    ..item.headings.map(rich).map(strong),
  ))
  table(
    columns: 1fr, inset: (x: 0pt, y: 2.8pt), stroke: none, fill: stripes,
    header(headings),
    ..item.lines.map(line => line.map(((space, cell)) => h(space * 1pt) + cell).join()),
    table.hline(stroke: 0.4pt + ink),
  )
}

#let cells-of(item) = table(
  columns: item.align.map(side => if side == "L" { 1fr } else { auto }) + if "L" in item.align { () } else { (1fr,) },
  align: (x, y) => if x < item.align.len() { sides(item)(x, y) } else { left },
  inset: (x: 3.5pt, y: 2.8pt), stroke: none, fill: stripes,
  ..{
    // An empty last column takes the spare width, so that every table is as wide as the text.
    let filled(cells) = cells + if "L" in item.align { () } else { ([],) }
    (header(..filled(item.headings.map(rich).map(strong))), ..item.rows.map(row => filled(row.map(rich))).flatten())
  },
  table.hline(stroke: 0.4pt + ink),
)

#let facts(rows) = table(
  columns: (62mm, 1fr), inset: (x: 3.5pt, y: 2.8pt), stroke: rules,
  ..rows.map(((label, value)) => (text(fill: faint, rich(label)), rich(value))).flatten(),
)

#let table-of(item) = block(breakable: not item.is_short, above: 5mm, below: 5mm, {
  set text(size: small)
  if item.number > 0 { block(sticky: true, below: 5pt, caption("Table", item)) }
  block(sticky: item.note != "" and item.is_short, below: 5pt, {
    if item.headings == () { facts(item.rows) } else if "lines" in item { lines-of(item) } else { cells-of(item) }
  })
  if item.note != "" { block(above: 5pt, text(fill: faint, rich(item.note))) }
})

#let swatch((name, colour)) = box[#box(rect(width: 9pt, height: 5pt, fill: rgb(colour))) #rich(name)]

#let figure-of(item) = block(breakable: false, sticky: item.stays_with_next, above: 5mm, below: 5mm, {
  set block(spacing: 5pt)
  image(bytes(item.svg), format: "svg", width: 100%)
  if item.legend != () { align(center, text(small, item.legend.map(swatch).join(h(5mm)))) }
  block(caption("Figure", item))
})

#let signature((role, name)) = [
  #text(fill: faint, role) \
  #name
  #v(11mm)
  #line(length: 100%, stroke: 0.5pt)
  #v(-2mm)
  #text(small, fill: faint)[Signature and date]
]

// The cover
#grid(
  columns: (1fr, auto),
  align: horizon,
  text(13pt, weight: "bold", fill: ink, data.lab),
  if data.logo != none { box(width: 60mm, align(right, image(bytes(data.logo), height: 18mm, fit: "contain"))) },
)
#line(length: 100%, stroke: 1pt + ink)
#v(2fr)
#text(22pt, weight: "bold", data.title)
#v(-2mm)
#text(11pt, fill: faint, data.kind)
#v(1fr)
#facts(data.facts)
#v(1fr)
#text(10pt, ink, weight: "bold")[Contents]
#outline(title: none, depth: 1, indent: 0pt)
#v(2fr)
#block(breakable: false, {
  table-of(data.revisions)
  grid(columns: (1fr,) * data.signers.len(), column-gutter: 14mm, align: bottom, ..data.signers.map(signature))
})
#pagebreak()

#for item in data.blocks {
  if item.kind == "Heading" {
    let number = if item.is_appendix [Appendix #item.number.] else { item.number }
    heading(level: item.level, [#number #h(0.3em) #item.text])
  } else if item.kind == "Paragraph" {
    let words = par(if item.is_lead { text(10.5pt, weight: "bold", rich(item.text)) } else { rich(item.text) })
    if item.stays_with_next { block(sticky: true, words) } else { words }
  } else if item.kind == "Banner" {
    block(width: 100%, fill: made-up, inset: 6pt, sticky: true, text(white, weight: "bold", item.text))
  } else if item.kind == "Bullets" {
    block(list(..item.items.map(rich)))
  } else if item.kind == "Equation" {
    block(breakable: false, inset: (y: 1.2mm), grid(
      columns: (62mm, 1fr), column-gutter: 4mm, align: horizon,
      rich(item.title), eval("display(" + item.math + ")", mode: "math"),
    ))
  } else if item.kind == "Table" {
    table-of(item)
  } else if item.kind == "Figure" {
    figure-of(item)
  }
}
