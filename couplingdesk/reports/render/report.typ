// The layout of every PDF. All text arrives as JSON strings, which are never evaluated.
#let report = json(bytes(sys.inputs.report))

#let navy = rgb("#1f3a5f")
#let grey = rgb("#566170")
#let amber = rgb("#8a5200")
#let sans = "DejaVu Sans"

// An overlong word comes as a list of pieces; a line may break between their boxes.
#let plain(value) = if type(value) == str { value } else {
  value.map(part => if type(part) == str { part } else { part.map(box).join() }).join()
}

#let prose(data) = {
  if data.lead_in != none { strong(data.lead_in + ". ") }
  plain(data.text)
}

#let panel(body, edge, fill) = block(
  width: 100%, inset: (x: 9pt, y: 7pt), fill: fill, stroke: (left: 2.5pt + edge), body,
)

#let caption(kind, title) = block(sticky: true, above: 16pt, below: 6pt, {
  counter(kind).step()
  set text(font: sans, size: 8.5pt, fill: navy)
  strong[#kind #context counter(kind).display(). ]
  plain(title)
})

#let note(value) = if value != none { block(above: 5pt, text(size: 8.5pt, fill: grey, plain(value))) }

#let cell(value) = if type(value) != dictionary { plain(value) } else if "link" in value {
  link(value.link, text(fill: navy, plain(value.text)))
} else { text(fill: grey, style: "italic", value.missing) }

#let grid-of(data) = {
  set text(size: 8.5pt)
  set par(leading: 0.5em)
  // A row moves to the next page whole, unless it may be too tall for one.
  set table.cell(breakable: data.tall)
  let count = data.widths.len()
  let cells = data.cells.map(cell)
  if data.facts {
    cells = cells.enumerate().map(((at, body)) => if calc.even(at) { strong(body) } else { body })
  } else {
    if cells == () {
      cells = (table.cell(colspan: count, align: left, text(fill: grey, style: "italic", data.when_empty)),)
    }
    let title(value) = table.cell(fill: navy, text(fill: white, weight: "bold", plain(value)))
    cells.insert(0, table.header(..data.titles.map(title)))
  }
  table(
    columns: data.widths.map(width => width * 1pt),
    align: data.right.map(is-right => if is-right { right } else { left }),
    inset: data.indents.map(indent => (left: 4pt + indent * 1pt, rest: 4pt)),
    stroke: (x: none, y: 0.4pt + rgb("#c9d0d9")),
    ..cells,
  )
}

#let show-block(data) = if data.type == "heading" {
  heading(level: 2, plain(data.text))
} else if data.type == "plain" {
  par(prose(data))
} else if data.type == "caveat" {
  block(spacing: 6.5pt, text(size: 9.5pt, list(prose(data))))
} else if data.type == "finding" {
  panel(text(size: 11pt, prose(data)), navy, rgb("#eef3f9"))
} else if data.type == "commentary" {
  panel(prose(data), rgb("#8a94a0"), rgb("#f6f7f9"))
} else if data.type == "chart" {
  caption("Figure", data.title)
  block(breakable: false, below: 14pt, {
    image(bytes(data.svg), format: "svg", alt: data.alt)
    note(data.note)
  })
} else {
  caption("Table", data.title)
  block(breakable: data.long, below: 14pt, {
    grid-of(data)
    note(data.note)
  })
}

#set document(title: report.title + ": " + report.running)
#set text(font: ("Libertinus Serif", sans), size: 10.5pt, lang: "en", region: "GB", ligatures: false, overhang: false)
#set page(
  paper: "a4",
  flipped: report.chapters.len() > 0 and report.chapters.first().landscape,
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: context if counter(page).get().first() > 1 {
    text(font: sans, size: 7.5pt, fill: grey)[#report.title #h(1fr) #report.running]
  },
  footer: context text(font: sans, size: 7.5pt, fill: grey, grid(
    columns: (auto, 1fr, auto),
    column-gutter: 1.5em,
    report.edition,
    text(fill: amber, report.stamps.map(box).join(h(1em) + " ")),
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#set heading(numbering: "1.1")
#show heading: set text(font: sans, fill: navy)
#show heading.where(level: 1): set text(size: 14pt)
#show heading.where(level: 1): set block(above: 24pt, below: 12pt)
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 2): set block(above: 20pt, below: 9pt)

// A long report has a title page and starts each chapter on a new one; a short one runs on.
#let is-long = report.chapters.map(chapter => chapter.blocks.len()).sum(default: 0) > 45

#if is-long { v(30mm) }
#block(below: 11pt, text(font: sans, size: 21pt, weight: "bold", fill: navy, report.title))
#block(text(font: sans, size: 12.5pt, plain(report.subtitle)))
#block(text(font: sans, size: 8.5pt, fill: grey, report.edition))
#line(length: 100%, stroke: 1pt + navy)
#for notice in report.notices { panel(text(size: 9.5pt, plain(notice)), amber, rgb("#fff6e5")) }

#block(above: 16pt, {
  set text(size: 10pt)
  show outline.entry.where(level: 1): set text(weight: "bold") if is-long
  block(below: 9pt, text(font: sans, weight: "bold", fill: navy)[Contents])
  outline(title: none)
})

// Typst sets what page breaks separate in parallel, so a chapter also starts anew after a very long table.
#let has-long-table(chapter) = chapter.blocks.any(data => data.at("cells", default: ()).len() > 800)

#for (at, chapter) in report.chapters.enumerate() {
  let body = {
    heading(level: 1, plain(chapter.title))
    for data in chapter.blocks { show-block(data) }
  }
  if chapter.landscape != report.chapters.first().landscape {
    page(flipped: chapter.landscape, body)
  } else {
    if is-long or (at > 0 and has-long-table(report.chapters.at(at - 1))) { pagebreak(weak: true) }
    body
  }
}
