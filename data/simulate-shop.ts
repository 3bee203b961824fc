// Writes shop/products.csv, shop/events.csv and shop-lists.jsonl. The shop, its brands and its customers are all invented.
import { mkdirSync, writeFileSync } from 'node:fs'

import { pickVariant } from 'matinee'

import { clamp, normal, pick, random, seed } from './random.js'

const SHOPPERS = 600
const FIRST_TIME = Date.UTC(2025, 0, 1) / 1000
const LAST_TIME = Date.UTC(2025, 6, 1) / 1000
const EXPERIMENT_TIME = Date.UTC(2025, 3, 1) / 1000
const BRANDS = ['Alderwick', 'Brisca', 'Copperleaf', 'Dunmoor', 'Elmsby', 'Fennick']

/** A kind of product: its name, its usual price, what it is for, and whether it runs out and is bought again. */
type Line = [name: string, price: number, use: string, isUsedUp?: true]

/** Within a department, each line is what people tend to want after the one before it. */
const DEPARTMENTS: Record<string, Line[]> = {
  Coffee: [
    ['Espresso machine', 180, 'pulls a strong shot of coffee at home'],
    ['Coffee grinder', 55, 'grinds coffee beans from fine to coarse'],
    ['Coffee beans', 12, 'roasted for espresso and filter coffee', true],
    ['Milk jug', 14, 'for frothing milk for coffee'],
    ['Espresso cups', 18, 'a pair of small cups for coffee'],
  ],
  Tea: [
    ['Kettle', 40, 'boils water for tea in two minutes'],
    ['Teapot', 28, 'brews four cups of loose tea'],
    ['Loose tea', 8, 'whole leaves for the teapot', true],
    ['Tea strainer', 7, 'keeps loose tea out of the cup'],
    ['Mug', 10, 'holds a large cup of tea'],
  ],
  Baking: [
    ['Stand mixer', 220, 'kneads dough and whips batter for baking'],
    ['Loaf tin', 13, 'for baking bread and cakes'],
    ['Bread flour', 4, 'strong flour for baking bread', true],
    ['Kitchen scale', 22, 'weighs flour for baking to the gram'],
    ['Cooling rack', 11, 'cools bread and cakes after baking'],
  ],
  Camping: [
    ['Tent', 150, 'sleeps two on a camping trip'],
    ['Sleeping bag', 70, 'warm in a tent for three seasons of camping'],
    ['Camping stove', 38, 'cooks on one gas burner outdoors'],
    ['Gas cartridge', 6, 'fuel for a camping stove', true],
    ['Head torch', 24, 'lights the tent and the trail'],
  ],
  Running: [
    ['Running shoes', 95, 'cushioned for running on roads'],
    ['Running socks', 12, 'thin socks for running shoes'],
    ['Water bottle', 15, 'easy to carry while running'],
    ['Energy bars', 14, 'a box of snacks for long runs', true],
    ['Sports watch', 130, 'tracks pace and distance while running'],
  ],
  Garden: [
    ['Planter', 26, 'a deep pot for a garden or a balcony'],
    ['Potting soil', 9, 'a bag of soil for pots and planters', true],
    ['Herb seeds', 3, 'basil and parsley to sow in a pot', true],
    ['Watering can', 17, 'waters seeds and garden plants gently'],
    ['Pruning shears', 21, 'trims garden plants and herbs'],
  ],
}

/** Each line is sold in these grades. */
const GRADES = [
  { name: 'Basic', price: 0.6, pitch: 'Plain and good value' },
  { name: 'Classic', price: 1, pitch: 'A dependable favourite' },
  { name: 'Select', price: 1.4, pitch: 'Carefully made' },
  { name: 'Pro', price: 2.1, pitch: 'The best that we sell' },
]

interface Product {
  id: string
  title: string
  department: string
  line: number
  grade: number
  brand: string
  price: number
  stock: number
  description: string
  isUsedUp: boolean
  appeal: number
}

interface ShopEvent {
  user: string
  product: Product
  type: 'view' | 'cart' | 'purchase'
  time: number
}

function inventProducts(): Product[] {
  const products = Object.entries(DEPARTMENTS).flatMap(([department, lines]) =>
    lines.flatMap(([name, price, use, isUsedUp = false], line) =>
      GRADES.map((grade, place) => {
        const brand = pick(BRANDS)
        return {
          title: `${brand} ${grade.name} ${name.toLowerCase()}`,
          department,
          line,
          grade: place,
          brand,
          price: Math.ceil(price * grade.price * (0.9 + 0.2 * random())) - 0.01,
          stock: random() < 0.15 ? 0 : Math.ceil(60 * random()),
          description: `${name}: ${use}. ${grade.pitch}.`,
          isUsedUp,
          appeal: Math.exp(normal(0, 0.5)),
        }
      }),
    ),
  )
  return products.map((product, index) => ({ id: `P${101 + index}`, ...product }))
}

/** A shopper has two interests, a budget and a favourite brand, and comes back a few times. */
function shop(user: string, products: Product[]): ShopEvent[] {
  const interests = [pick(Object.keys(DEPARTMENTS)), pick(Object.keys(DEPARTMENTS))]
  const budget = clamp(normal(1.3, 1), 0, GRADES.length - 1)
  const brand = pick(BRANDS)
  const events: ShopEvent[] = []
  const bought = new Set<Product>()
  const visits = Array.from(
    { length: 1 + Math.floor(7 * random()) },
    () => FIRST_TIME + (LAST_TIME - FIRST_TIME) * random(),
  )
  for (const start of visits.toSorted((a, b) => a - b)) {
    const department = random() < 0.85 ? pick(interests) : pick(Object.keys(DEPARTMENTS))
    const cart = new Set<Product>()
    let last: Product | undefined
    let time = Math.floor(start)
    const desire = (product: Product): number => {
      if (bought.has(product)) return product.isUsedUp ? 12 : 0
      const order = !last ? 1 : product.line === last.line + 1 ? 6 : product.line === last.line ? 2 : 0.5
      const fit = Math.exp(-Math.abs(product.grade - budget)) * (product.brand === brand ? 2.5 : 1)
      return product === last ? 0 : product.appeal * order * fit
    }
    for (let views = 1 + Math.floor(5 * random()); views > 0; views--) {
      last = pick(
        products.filter((product) => product.department === department),
        desire,
      )
      events.push({ user, product: last, type: 'view', time: (time += 20 + Math.floor(120 * random())) })
      if (cart.has(last) || random() > (bought.has(last) ? 0.8 : 0.3)) continue
      cart.add(last)
      events.push({ user, product: last, type: 'cart', time: (time += 10) })
    }
    if (random() > 0.7) continue
    for (const product of cart) {
      bought.add(product)
      events.push({ user, product, type: 'purchase', time: time + 90 })
    }
  }
  return events
}

/**
 * A home page at the start of each visit from April on: the best-sellers, or those of the department that the shopper last
 * looked at. The shoppers act the same in both, so the true lift is 0, however much more one variant is credited with.
 */
function showLists(events: ShopEvent[], products: Product[]): object[] {
  const sold = (product: Product): number =>
    events.filter((it) => it.product === product && it.type === 'purchase').length
  const bestSellers = products.toSorted((a, b) => sold(b) - sold(a))
  const lists = events.flatMap(({ user, time }, at) => {
    const last = events[at - 1]?.user === user ? events[at - 1] : undefined
    if (time < EXPERIMENT_TIME || (last && time - last.time < 3600)) return []
    const variant = pickVariant(user, 'simulated', { control: 1, personal: 1 })
    const fitting = bestSellers.filter(
      (it) => variant === 'control' || !last || it.department === last.product.department,
    )
    const items = fitting.slice(0, 8).map(({ id }) => id)
    return { user, items, placement: 'home', experiment: 'simulated', variant, time: time - 15 }
  })
  return lists.toSorted((a, b) => a.time - b.time)
}

function writeTable(name: string, rows: (string | number | boolean)[][]): void {
  writeFileSync(new URL(`shop/${name}`, import.meta.url), rows.map((row) => `${row.join(',')}\n`).join(''))
}

seed(2025)
const products = inventProducts()
const events = Array.from({ length: SHOPPERS }, (_, index) => shop(`c${index + 1}`, products)).flat()
const isoTime = (seconds: number): string => new Date(1000 * seconds).toISOString().replace('.000', '')

mkdirSync(new URL('shop', import.meta.url), { recursive: true })
writeTable('products.csv', [
  ['product_id', 'title', 'category', 'brand', 'price', 'stock', 'inStock', 'description'],
  ...products.map((it) => [
    it.id,
    it.title,
    it.department,
    it.brand,
    it.price.toFixed(2),
    it.stock,
    it.stock > 0,
    it.description,
  ]),
])
writeTable('events.csv', [
  ['customer_id', 'product_id', 'event_type', 'time', 'revenue'],
  ...events
    .toSorted((a, b) => a.time - b.time)
    .map((it) => [
      it.user,
      it.product.id,
      it.type,
      isoTime(it.time),
      it.type === 'purchase' ? it.product.price.toFixed(2) : '',
    ]),
])
const lines = showLists(events, products).map((list) => `${JSON.stringify(list)}\n`)
writeFileSync(new URL('shop-lists.jsonl', import.meta.url), lines.join(''))
