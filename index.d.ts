/**
 * A recommender for Node services: clicks, purchases or ratings in, recommendations out, in one process.
 *
 * Start with {@link loadRatings} or {@link Ratings.from}, and then {@link Recommender.train}. Calls that mention CS-460
 * match the Spark recommender of EPFL's course of that name. A new service does not need them.
 *
 * @packageDocumentation
 */

/** The items' average ratings, kept current by batches of changes. It holds sums, and no ratings. */
export declare class Aggregator extends ReadonlyAggregator {
    #private;
    /** What building it noticed, such as rated items that the catalogue lacks. */
    readonly notes: readonly string[];
    private constructor();
    /** Sums the latest rating of each pair. */
    static build(ratings: Ratings, catalog?: Catalog, options?: JobOptions): Promise<Aggregator>;
    /**
     * Adds new ratings, and replaces those that state a `previous`, which is trusted. It costs what the batch
     * costs. A batch with a bad row is `BAD_INPUT`, and changes nothing.
     */
    updateResult(delta: Iterable<RatingInput>): void;
}

/** Options of {@link Recommender.recommendAll}. */
export declare interface AllQuery extends Omit<Query, 'session'>, JobOptions {
    /** Only these users, in this order. An unknown one gets what is popular. Default: all. */
    users?: Iterable<Id> | undefined;
}

/** Spark MLlib's ALS, with the same results. */
export declare interface AlsOptions {
    /** The default method. */
    method?: 'als' | undefined;
    /** Factors for each user and item, up to 1,024. More fit finer tastes, and need more data and time. Default: 10. */
    rank?: number | undefined;
    /** Spark's `regParam`. Too little fits noise; too much predicts too low. Default: 0.1. */
    regularization?: number | undefined;
    /** Spark's `maxIter`. Default: 10. */
    iterations?: number | undefined;
    /** Decides the starting point. Default: 0. */
    seed?: number | undefined;
    /** Spark's number of user blocks, which here only decides the starting point. Default: 10. */
    blocks?: number | undefined;
    /** Keeps every factor at 0 or above. Default: false. */
    nonnegative?: boolean | undefined;
    /** Spark's `implicitPrefs`: learn what people choose, and not how they rate it. Default: false. */
    implicit?: boolean | undefined;
    /** With `implicit`, the confidence that each unit of a rating adds. Default: 1. */
    alpha?: number | undefined;
}

/** A fact about an item, such as its price or brand. All items' values of one attribute are of one type; a list is text. */
export declare type Attribute = string | number | boolean | readonly string[];

/** What a recommender may do in the background. */
export declare interface BackgroundOptions {
    /**
     * Retrains whenever about a tenth of the data is new, for at most a quarter of the time. Of several processes that
     * share a file, one does it. Default: false.
     */
    autoRetrain?: boolean | undefined;
    /** Called with each failure in the background. The old model keeps serving. Default: a process warning. */
    onError?: ((error: Error) => void) | undefined;
}

/** Options of {@link BaselinePredictor.train}. */
export declare interface BaselineOptions extends JobOptions {
    /** The scale that deviations are measured on. It may be narrower than the data. Default: the ratings' range. */
    range?: readonly [number, number] | undefined;
}

/**
 * Predicts a user's mean rating, moved by how far others' ratings of the item lie from their own means. It is the baseline of
 * EPFL's CS-460 course.
 */
export declare class BaselinePredictor {
    #private;
    private constructor();
    /** Finds the users' means and the items' deviations. Counts, or rows with no rating among them, are `UNSUPPORTED`. */
    static train(ratings: Ratings, options?: BaselineOptions): Promise<BaselinePredictor>;
    /** The predicted rating, unclamped. An unknown item gives the user's mean, and an unknown user the overall mean. */
    predict(user: Id, item: Id): number;
    /** {@link BaselinePredictor.predict} for each of `items`. */
    predictMany(user: Id, items: Iterable<Id>): number[];
}

/** A predictor that learns its own regularisation. */
export declare interface BayesianOptions {
    /** Variational Bayesian factorisation. */
    method: 'bayesian';
    /** The most factors. Those that the data does not support fade, so too many cost only time. Default: 23. */
    rank?: number | undefined;
    /** Fewer are quicker and less accurate. Default: 16. */
    iterations?: number | undefined;
    /** Decides the starting point. Default: 0. */
    seed?: number | undefined;
}

/** Lifts or buries the items that pass `where` and are among `items`. It needs at least one of the two. */
export declare interface Boost {
    /** Conditions on attributes. */
    where?: Where | undefined;
    /** Ids. Unknown ones match nothing. */
    items?: Iterable<Id> | undefined;
    /** How many times as likely to be chosen the items are taken to be. Below 1 it buries them. */
    by: number;
}

/** A number; or a date or ISO 8601 text, which compares an attribute that is such text as a time. */
export declare type Bound = number | Date | string;

/** The items' titles, genres, descriptions and attributes. Immutable. Get one from `loadCatalog` or `Catalog.from`. */
export declare class Catalog implements Iterable<Item> {
    #private;
    /** How many items there are. */
    readonly size: number;
    /** What the loader found. */
    readonly report: Report_2;
    private constructor();
    /** Collects items. Of a repeated id the first is kept, with a note in `report`. A bad item is `BAD_INPUT`. */
    static from(items: Iterable<ItemInput>): Catalog;
    /** Every item, in the order given. */
    [Symbol.iterator](): IterableIterator<Item>;
    /** The item with this id, if there is one. */
    get(id: Id): Item | undefined;
    /**
     * The items whose titles match `text`, the closest first. Case, accents, punctuation, a year and
     * a moved article do not matter: "the matrix" finds "Matrix, The (1999)".
     */
    search(text: string, options?: LimitOptions): Item[];
}

/** Where the parts of a catalogue's entry are. A role that is left out is detected. */
export declare interface CatalogColumns {
    /** The id that the ratings use. */
    id?: Column | undefined;
    /** The name to show. */
    title?: Column | undefined;
    /** The list of genres, or `false` to read none. */
    genres?: Column | false | undefined;
    /** The description, or `false` to read none. */
    description?: Column | false | undefined;
}

/** Options of the calls that change a recommender's data. */
export declare interface ChangeOptions extends JobOptions {
    /**
     * How far each of your sources has been read, such as `{ orders: '1042' }`. They are merged by name, stored in the same
     * commit as the change, even an empty one, and shown by `status`.
     */
    positions?: Readonly<Record<string, string>> | undefined;
}

/** One factor model, bare: no filters, no fallbacks and no updates. For those, use {@link Recommender}. */
export declare class CollaborativeFiltering {
    #private;
    /** Its options, with every default and every picked value filled in. */
    readonly options: TrainedOptions;
    private constructor();
    /** Trains a model; by default, Spark's explicit ALS. Predicting counts is `UNSUPPORTED`. */
    static train(ratings: Ratings, options?: FactorOptions & JobOptions): Promise<CollaborativeFiltering>;
    /** The dot product of the two vectors, unclamped, or `null` if either id is unknown. */
    predict(user: Id, item: Id): number | null;
    /** {@link CollaborativeFiltering.predict} for each of `items`. */
    predictMany(user: Id, items: Iterable<Id>): (number | null)[];
    /** A user's vector, or `null` if they are unknown. With `bayesian`, its last two numbers carry the biases. */
    userFactors(user: Id): number[] | null;
    /** An item's vector, or `null` if it is unknown. */
    itemFactors(item: Id): number[] | null;
}

/** A column, by its name in any letter case, by a path such as `'properties.sku'`, or by its position from 0. */
export declare type Column = string | number;

/** Tests of one attribute, all of which must hold. An item without the attribute passes only `notIn`. */
export declare interface Comparison {
    /** The attribute, or any value of its list, is one of these. */
    in?: readonly (string | number | boolean)[] | undefined;
    /** It is none of these. */
    notIn?: readonly (string | number | boolean)[] | undefined;
    /** It is less than this. */
    lt?: Bound | undefined;
    /** It is at most this. */
    lte?: Bound | undefined;
    /** It is more than this. */
    gt?: Bound | undefined;
    /** It is at least this. */
    gte?: Bound | undefined;
}

/**
 * The routes and the page of `matinee serve`, as a function from a standard `Request` to a `Response`, for a
 * service to mount. It does not check the Host header, which is the mounting server's to do.
 */
export declare function createHandler(recommender: Recommender, options?: HandlerOptions): Promise<(request: Request) => Promise<Response>>;

/**
 * The same as {@link createHandler}, for `node:http`, Express and Fastify. It takes a body that a middleware has
 * parsed already.
 */
export declare function createNodeHandler(recommender: Recommender, options?: NodeHandlerOptions): Promise<(request: object, response: object) => void>;

/** A data set on disk. */
export declare interface Dataset {
    /** Its folder, which `loadRatings` and `loadCatalog` take. */
    folder: string;
    /** The file that holds its terms of use. */
    license: string;
    /** `false` if it was there already. */
    downloaded: boolean;
}

/** The MovieLens data sets that {@link downloadDataset} fetches. */
export declare type DatasetName = 'ml-100k' | 'ml-1m' | 'ml-latest-small' | 'ml-32m';

/**
 * Fetches a MovieLens data set, checks it against its published MD5, and unpacks it into a folder of its name. The folder
 * appears whole or not at all, and one that is already there is not fetched again.
 *
 * Rejects with `IO` if the network, the checksum or the disk fails; `BAD_INPUT` or `LIMIT` for an archive that is not
 * safe to unpack; or `BAD_OPTION`.
 */
export declare function downloadDataset(name: DatasetName, options?: DownloadOptions): Promise<Dataset>;

/** Options of {@link downloadDataset}. */
export declare interface DownloadOptions extends JobOptions {
    /** The folder in which the data set's own folder is made. Default: the current one. */
    folder?: string | undefined;
    /** The address under which a mirror has `<name>.zip` and `<name>.zip.md5`. Default: `MATINEE_DATA_URL`, or the publisher's. */
    mirror?: string | undefined;
    /** Seconds of silence after which an attempt is given up. Default: 30. */
    timeout?: number | undefined;
}

/** A number and a unit, such as `'45s'`, `'30min'`, `'6h'`, `'90d'`, `'2w'` or `'1y'`. A year has 365 days. */
export declare type Duration = string;

/**
 * Why a call failed. The codes are stable, and the messages are for people.
 *
 * - `FILE_NOT_FOUND`: a path does not exist.
 * - `BAD_INPUT`: a file, a row or an argument is wrong.
 * - `AMBIGUOUS_INPUT`: a file can be read in more than one way. The message names the option that settles it.
 * - `BAD_OPTION`: an option's name or value is wrong.
 * - `UNKNOWN_ID`: `similar` or `recommendUsers` was given an item that does not exist.
 * - `BAD_MODEL`: a model is damaged, is another program's file, or comes from a newer Matinee.
 * - `MODEL_LOCKED`: another writer holds the model file open, or has stalled in a commit. On Windows, also a file that is in use.
 * - `LIMIT`: the input passes a stated limit.
 * - `UNSUPPORTED`: this model, data or platform cannot do that.
 * - `CLOSED`: the recommender was closed.
 * - `IO`: the disk or the network failed.
 * - `INTERNAL`: a bug in Matinee.
 */
export declare type ErrorCode = 'FILE_NOT_FOUND' | 'BAD_INPUT' | 'AMBIGUOUS_INPUT' | 'BAD_OPTION' | 'UNKNOWN_ID' | 'BAD_MODEL' | 'MODEL_LOCKED' | 'LIMIT' | 'UNSUPPORTED' | 'CLOSED' | 'IO' | 'INTERNAL';

/** Where a failure lies, and what led to it. */
export declare interface ErrorDetails {
    /** The file at fault. */
    file?: string | undefined;
    /** The line, counted from 1. */
    line?: number | undefined;
    /** The column, counted from 1. */
    column?: number | undefined;
    /** The underlying error. */
    cause?: unknown;
}

/**
 * Measures a recommender on ratings that it was not trained on. Without `replay`, lists are judged for the users who
 * have both a rating in the recommender and a relevant item in `test`. A `test` of the other `kind` is `BAD_INPUT`.
 */
export declare function evaluate(recommender: Recommender, test: Ratings, options?: EvaluateOptions): Promise<Evaluation>;

/** Options of {@link evaluate}. */
export declare interface EvaluateOptions extends JobOptions {
    /** The length of the lists. Default: 10. */
    limit?: number | undefined;
    /**
     * The lowest relevant rating. By default, an item is relevant if it is rated in the top quarter of the scale, seen
     * but not rated, or counted at all.
     */
    liked?: number | undefined;
    /** `'fallback'`, the default, scores rows of unknown users or items by what `predict` says. `'drop'` leaves them out, as Spark does. */
    cold?: 'fallback' | 'drop' | undefined;
    /**
     * Goes through `test` in the order of its times, as a live service would. It asks for a list before each step, new
     * users' too, and then applies the step to a private copy of the recommender. Default: false.
     */
    replay?: boolean | undefined;
    /** As in a query. Default: true if most of the test events are later than their users' training events, or with `replay`. */
    recency?: boolean | undefined;
    /** Whether a person's own items may be listed, and count as relevant, as in a query. Default: false. */
    includeSeen?: boolean | readonly string[] | undefined;
    /** The types of event that make an item relevant, such as `['cart', 'purchase']`. Default: all that show interest. */
    relevant?: readonly string[] | undefined;
}

/** The result of {@link evaluate}. */
export declare interface Evaluation extends Metrics {
    /** Test pairs whose user or item the recommender has no rating for. */
    coldRows: number;
    /** How many lists were judged: one for each user, or with `replay` for each step, that has a relevant item. */
    judged: number;
    /** Which question was asked: `true` for what comes next, and `false` for what suits a person overall. */
    recency: boolean;
    /** The same figures for predicting the mean and listing what is popular. */
    baseline: Metrics;
    /** The same figures for listing what is trending. It predicts no ratings. */
    trending: Metrics;
    /** With `includeSeen`: the same figures for listing each person's own most frequent items, and then what is popular. */
    frequent?: Metrics;
}

/** Which events {@link Recommender.events} gives. Either time leaves out the events that have none. */
export declare interface EventsQuery extends JobOptions {
    /** Only this user's. */
    user?: Id | undefined;
    /** Only those with this item. */
    item?: Id | undefined;
    /** The earliest time. */
    since?: Time | undefined;
    /** The first time that is too late. */
    until?: Time | undefined;
}

/** `true` for the built-in weights, or weights by type that add to those or override them. `false` reads no types. */
export declare type EventWeights = boolean | Readonly<Record<string, number>>;

/** An entry of a list that was asked to `explore`. Only such a list can have `source: 'explore'`. */
export declare interface ExploringRecommendation extends Omit<Recommendation, 'source'> {
    /** `'explore'` marks an item that is listed to learn how people respond to it. */
    source: Recommendation['source'] | 'explore';
}

/**
 * Writes a model's current vectors as a folder that Spark 3 and 4 load, with the same unclamped predictions. Biases
 * become two more factors. Ids that are not 32-bit integers are numbered, and named in the tables `userIds` and
 * `itemIds`. Rejects with `UNSUPPORTED` if there is no such model, `BAD_INPUT` if the folder is in use, or `IO`.
 */
export declare function exportSparkModel(recommender: Recommender, folder: string, options?: SparkExportOptions): Promise<void>;

/** How to train a factor model. */
export declare type FactorOptions = AlsOptions | BayesianOptions | IalsOptions;

/** Options with a value for each. */
export declare type Filled<Options> = {
    readonly [Name in keyof Options]-?: Exclude<Options[Name], undefined>;
};

/** Options of {@link Ratings.filter}. */
export declare interface FilterOptions extends JobOptions {
    /** Drops items with fewer users. Default: 0. */
    minPerItem?: number | undefined;
    /** Drops users with fewer items. Default: 0. */
    minPerUser?: number | undefined;
    /** Drops lower ratings, and unrated pairs. Default: no bound. */
    minRating?: number | undefined;
    /** Drops higher ratings, and unrated pairs. Default: no bound. */
    maxRating?: number | undefined;
    /** Drops earlier events, and those without a time. Default: no bound. */
    since?: Time | undefined;
    /** Drops events from this time on, and those without a time. Default: no bound. */
    until?: Time | undefined;
}

/** The ratings of the items that have one genre. */
export declare interface GenreStats {
    /** The genre. */
    genre: string;
    /** How many items have it. */
    items: number;
    /** How many ratings they have. */
    count: number;
    /** The mean of those, or `null` if there are none. */
    average: number | null;
}

/** A genre, and in how many years the most rated item had it. */
export declare interface GenreWins {
    /** The genre. */
    genre: string;
    /** The number of years. */
    count: number;
}

/** The values to try, for any of the method's options. Every combination is a trial. */
export declare type Grid = {
    [Name in Exclude<keyof AlsOptions | keyof IalsOptions, 'method'>]?: readonly NonNullable<(Omit<AlsOptions, 'method'> & Omit<IalsOptions, 'method'>)[Name]>[] | undefined;
};

/** Options of {@link Recommender.recommendGroups}. `limit` and `offset` count groups. */
export declare interface GroupsQuery extends Query {
    /** The most items in a group. Default: 10. */
    perGroup?: number | undefined;
}

/** Options of {@link createHandler}. */
export declare interface HandlerOptions {
    /** Requests must carry it as `Authorization: Bearer <token>`, except for `/health` and the page's files. Default: none. */
    token?: string | undefined;
    /** Refuses every route that would change the recommender. Default: false. */
    readOnly?: boolean | undefined;
}

/** How well three lists predicted events that training had hidden, as nDCG@10: from 0 to 1, and higher is better. */
export declare interface HeldOut {
    /** The blend's. It equals the ranker's where the blend did no better, and so is not used. */
    blend: number;
    /** The ranker's alone. */
    ranker: number;
    /** That of listing what is popular. */
    popular: number;
}

/** A ranker that picks its own regularisation. */
export declare interface IalsOptions {
    /** Implicit ALS with weighted ratings. */
    method: 'ials';
    /** Factors for each user and item. More help large catalogues, and cost time and memory. Default: 64. */
    rank?: number | undefined;
    /** Too little fits noise; too much lists what is popular. Default: picked on a tenth of the training pairs. */
    regularization?: number | undefined;
    /** How hard every pair pulls its score towards 0. Less favours popular items. Default: 0.3. */
    unobserved?: number | undefined;
    /** Default: 10. */
    iterations?: number | undefined;
    /** Decides the starting point, and the pairs that the regularisation is picked on. Default: 0. */
    seed?: number | undefined;
}

/**
 * A user or an item. `7`, `7n` and `'7'` are one id, and `'007'` is another. Ids always come out as strings. Their *natural
 * order* is the integers by value, and then the rest by code point.
 */
export declare type Id = string | number | bigint;

/**
 * Serves a local folder that Spark 3 or 4 saved, from `ml` or `mllib`, or that `matinee spark train` wrote. It needs no JVM.
 * Rejects with `FILE_NOT_FOUND`, or `BAD_MODEL` if a part is missing or damaged.
 */
export declare function importSparkModel(folder: string, options?: SparkImportOptions): Promise<Recommender>;

/**
 * The vector instructions that Matinee uses: the CPU's best, or those that `MATINEE_SIMD` names.
 * Throws `BAD_OPTION` if the CPU lacks the named ones.
 */
export declare function instructionSet(): 'scalar' | 'avx2' | 'avx512' | 'neon';

/** An entry of a catalogue. */
export declare interface Item {
    /** The id that the ratings use. */
    id: string;
    /** The name to show. */
    title: string;
    /** Its keywords. */
    genres: readonly string[];
    /** Absent if it has none. */
    description?: string;
    /** Absent if it has none. */
    attributes?: Readonly<Record<string, Attribute>>;
}

/** A change to an entry. A description or an attribute that is left out keeps its value, and `null` deletes it. */
export declare interface ItemChange extends Omit<ItemInput, 'title'> {
    /** A new item needs one. Without it, a known item keeps its title and genres. */
    title?: string | undefined;
}

/** Which items a list may hold. The filters compose, and an unknown id or genre matches nothing. */
export declare interface ItemFilters extends PageOptions {
    /** Genres that an item must all have. */
    allGenres?: readonly string[] | undefined;
    /** Genres that an item must have at least one of. An empty list does not filter. */
    anyGenre?: readonly string[] | undefined;
    /** The only items allowed, such as those in stock. */
    only?: Iterable<Id> | undefined;
    /** Items to leave out. */
    exclude?: Iterable<Id> | undefined;
    /** The fewest people who must have rated or seen an item. Default: 0. */
    minCount?: number | undefined;
    /** The most people who may have rated or seen it. 0 lists only the items that nobody has yet. Default: no bound. */
    maxCount?: number | undefined;
    /**
     * Conditions on attributes, such as `{ inStock: true, price: { lt: 50 } }`. An attribute that the catalogue has never had,
     * or a value of another type, is `BAD_OPTION`.
     */
    where?: Where | undefined;
    /** The most entries for each value of an attribute, such as `{ brand: 2 }`. Items without the attribute are not limited. */
    maxPer?: Readonly<Record<string, number | undefined>> | undefined;
    /** Lifts or buries some items. Several boosts multiply, and `score` includes them. */
    boost?: readonly Boost[] | undefined;
    /** Ids, each with its place from 1. A pinned item is listed even if it was seen, but obeys the other filters. An unknown one is passed over. */
    pin?: Readonly<Record<string, number | undefined>> | undefined;
    /** The attribute that a product's variants share. One variant is listed, and none of a product that is left out as seen. */
    distinct?: string | undefined;
    /** From 0 to 1: how much score to trade for entries that are unlike each other. The first entry stays. Default: 0. */
    diversity?: number | undefined;
}

/** An entry of a catalogue, as you give it. */
export declare interface ItemInput {
    /** The id that the ratings use. */
    id: Id;
    /** The name to show. */
    title: string;
    /** Any keywords. Default: none. */
    genres?: readonly string[] | undefined;
    /** Text or HTML, of which the first 20,000 characters are kept. It helps to recommend an item that nobody has yet. */
    description?: string | null | undefined;
    /** Facts for `where` and `maxPer` to filter by. A value of another shape, or of another type than other items', is skipped with a note. */
    attributes?: Readonly<Record<string, Attribute | null | undefined>> | undefined;
}

/** An item's ratings. */
export declare interface ItemStats {
    /** Its id. */
    item: string;
    /** Absent if the catalogue lacks it. */
    title?: string;
    /** Its mean rating, or `null` if it has none. */
    average: number | null;
    /** How many ratings it has. */
    count: number;
}

/** What every long call takes. */
export declare interface JobOptions {
    /** Stops the call, which then rejects with the signal's reason. */
    signal?: AbortSignal | undefined;
    /** Called with the progress, up to 20 times a second. What it throws is ignored. */
    onProgress?: ((progress: Progress) => void) | undefined;
    /** Threads to use. Results do not depend on it. Default: the available cores, within a container's CPU quota. */
    threads?: number | undefined;
}

/**
 * What the numbers mean. With `'ratings'`, the latest of a pair counts. With `'counts'` (plays, clicks,
 * purchases), a pair's numbers add up, and there is no rating to predict.
 */
export declare type Kind = 'ratings' | 'counts';

/** How much more a variant's users did than the control's. 0.1 means a tenth more. */
export declare interface Lift {
    /** The ratio of the two `perUser`, less 1. */
    estimate: number;
    /** The lower end of a 95% interval that stays valid however often it is read. Above 0, the variant is better. */
    low: number;
    /** Its upper end. Below 0, the control is better. */
    high: number;
}

/** An option that bounds a list. */
export declare interface LimitOptions {
    /** The most entries to return. Default: 10. */
    limit?: number | undefined;
}

/**
 * Reads the items' titles, genres, descriptions and attributes, from the same formats as {@link loadRatings}. In a
 * folder or an archive, it finds them by the file's name. Of the rows that share an id the first is kept, and `report`
 * lists the others. From a file of orders that names its products, it takes each one's commonest title.
 *
 * Rejects as `loadRatings` does, and with `FILE_NOT_FOUND` for a folder or an archive that holds no catalogue.
 */
export declare function loadCatalog(source: LoadSource, options?: LoadCatalogOptions): Promise<Catalog>;

/** Options of {@link loadCatalog}. */
export declare interface LoadCatalogOptions extends LoadOptions {
    /** Which column is which. Default: by their names, or without a header in the order id, title, genres. */
    columns?: CatalogColumns | undefined;
    /** Which other columns to keep as attributes: `true` for all, or their names. Default: none, because the server would show them to its clients. */
    attributes?: boolean | readonly string[] | undefined;
    /** The ratings that the catalogue is for. Of several columns of ids, the one that fits them best is read. */
    ratings?: Ratings | undefined;
    /** The decimal mark of the attributes, which settles `1,234` and `1.234`. Default: what each column shows. */
    decimal?: '.' | ',' | undefined;
}

/** Options of {@link Recommender.load}. */
export declare interface LoadModelOptions extends JobOptions, BackgroundOptions {
    /** Stays current with the file, also when it is replaced, and refuses changes with `UNSUPPORTED`. Default: false. */
    follow?: boolean | undefined;
    /** Reads the last valid state of a damaged file. `notes` then says what was lost. Default: false. */
    salvage?: boolean | undefined;
}

/** What both loaders take. Each option overrides what would be detected. */
export declare interface LoadOptions extends JobOptions {
    /** What separates the cells. `' '` stands for any run of spaces and tabs. */
    delimiter?: string | undefined;
    /** The text's encoding, such as `'utf-8'`, `'utf-16le'` or `'windows-1251'`. A byte-order mark outranks it. */
    encoding?: string | undefined;
    /** Whether the first row of the table names its columns. */
    header?: boolean | undefined;
    /**
     * `'error'` stops at the first bad row. `'skip'` leaves such rows out, and counts them in `report`. The default is like
     * `'error'`, except that counts without a user, and typed events without an item, are left out.
     */
    onBadRow?: 'error' | 'skip' | undefined;
    /** The sheet of an .xlsx workbook, by its name. Default: the only one, or the one whose name fits. */
    sheet?: string | undefined;
    /** Conditions on the file's columns, such as `{ country: { notIn: ['Test'] } }`. A row that fails one is left out. */
    where?: Where | undefined;
}

/**
 * Reads ratings, counts or typed events from delimited text, JSON, Parquet or .xlsx, plain or in gzip or zip. In a folder or an archive, it finds
 * them by the file's name. The encoding, the delimiter and the columns are detected, and `report` says what was found.
 *
 * Rejects with `FILE_NOT_FOUND`; `BAD_INPUT` for an empty file or a bad row, with its `line`; `AMBIGUOUS_INPUT`,
 * naming the option that settles it; `UNSUPPORTED` for a format such as .xls; `LIMIT`; `BAD_OPTION`; or `IO`.
 */
export declare function loadRatings(source: LoadSource, options?: LoadRatingsOptions): Promise<Ratings>;

/** Options of {@link loadRatings}. */
export declare interface LoadRatingsOptions extends LoadOptions {
    /** Which column is which. Default: by their names, or without a header in the order user, item, rating, time. */
    columns?: RatingColumns | undefined;
    /** The order of `01/02/2024`. Default: what the whole column shows. */
    dateOrder?: 'dmy' | 'mdy' | 'ymd' | undefined;
    /** The decimal mark, which settles `1,234` and `1.234`. Default: what the first rows show. */
    decimal?: '.' | ',' | undefined;
    /**
     * The weights of the types of event, as in `Ratings.from`. Default: the built-in ones, if the file has a column of known
     * types and none of ratings.
     */
    events?: EventWeights | undefined;
    /** The type of every row, for a file that has no column of types. With `'purchase'`, a model of orders can take views and refunds later. */
    eventType?: string | undefined;
    /** Ids that stand for nobody or nothing, besides the usual ones such as `(not set)`. Their rows are left out. `false` keeps all. */
    placeholders?: readonly string[] | false | undefined;
    /** What the numbers mean. Default: `'counts'` for bare pairs or a column such as `plays`, otherwise `'ratings'`. */
    kind?: Kind | undefined;
    /** `[lowest, highest]`. A rating outside it is a bad row. Default: that of a known data set, or none. */
    range?: readonly [number, number] | undefined;
    /** The value that means seen but not rated, or `false` if none does. Default: that of a known data set, or none. */
    unrated?: number | false | undefined;
}

/**
 * What to load: the path or `file:` URL of a file, a folder or a zip archive; a list of such paths, which are one table; or the bytes of a file, whole or
 * as a stream such as `process.stdin`.
 */
export declare type LoadSource = string | URL | readonly (string | URL)[] | Uint8Array | AsyncIterable<Uint8Array | string>;

/** What a column's values look like. */
export declare type Looks = 'empty' | 'time' | 'timeOfDay' | 'state' | 'event' | 'email' | 'lineNumber' | 'number';

/** The index of EPFL's CS-460 course: items share a bucket if their genres have the same min-hash signature. */
export declare class LSHIndex {
    #private;
    private constructor();
    /** Hashes every item's genres. */
    static build(catalog: Catalog, options?: LSHOptions): Promise<LSHIndex>;
    /** The signature of some keywords. */
    hash(keywords: Iterable<string>): number[];
    /** Every bucket, by ascending signature. */
    getBuckets(): {
        signature: number[];
        items: Item[];
    }[];
    /** The items with this signature, in natural order. A miss is an empty list. */
    lookup(signature: readonly number[]): Item[];
}

/** Options of {@link LSHIndex.build}. */
export declare interface LSHOptions extends JobOptions {
    /** The min-hash's seeds. More of them make smaller buckets. Default: 0 to 11. */
    seeds?: readonly number[] | undefined;
}

/** Every failure of Matinee's. An aborted call rejects with its signal's reason instead. */
export declare class MatineeError extends Error {
    readonly name = "MatineeError";
    /** The kind of failure, for programs to test. */
    readonly code: ErrorCode;
    /** The file at fault, where there is one. */
    readonly file?: string;
    /** The line at fault, counted from 1, where there is one. */
    readonly line?: number;
    /** The column at fault, counted from 1, where there is one. */
    readonly column?: number;
    constructor(code: ErrorCode, message: string, { file, line, column, cause }?: ErrorDetails);
}

/** How well something did. A figure is `null` where there was nothing to measure it on. */
export declare interface Metrics {
    /** The root mean squared error of the predicted ratings. */
    rmse: number | null;
    /** Their mean absolute error. */
    mae: number | null;
    /** The share of a list's places that hold a relevant item. This and the next three are means over the lists. */
    precision: number | null;
    /** The share of the relevant items that are listed. */
    recall: number | null;
    /** Normalised discounted cumulative gain: 1 if the relevant items come first, and 0 if none is listed. */
    ndcg: number | null;
    /** Mean average precision. */
    map: number | null;
    /** The share of the items that are on somebody's list. */
    coverage: number | null;
}

/** The min-hash of EPFL's CS-460 course, bit for bit. It is weak: to find similar sets, use {@link SimilarityIndex}. */
export declare class MinHash {
    #private;
    /** Takes a 32-bit seed for each number of a signature. Default: 0 to 11. */
    constructor(hashSeeds?: readonly number[]);
    /** For each seed, the least hash of any keyword. */
    hash(keywords: Iterable<string>): number[];
}

/** Looks keywords up in an {@link LSHIndex}. */
export declare class NNLookup {
    #private;
    constructor(index: LSHIndex);
    /** The items in the bucket of `keywords`, in natural order. */
    lookup(keywords: Iterable<string>): Item[];
}

/** Options of {@link createNodeHandler}. */
export declare interface NodeHandlerOptions extends HandlerOptions {
    /** The path that it is mounted at, such as `'/recs'`. Express's `app.use` needs none. Default: the root. */
    basePath?: string | undefined;
}

/** Options of {@link Recommender.open}. */
export declare interface OpenModelOptions extends JobOptions, BackgroundOptions {
    /** Lets any number of processes on one machine write to the file, and follows their changes. Default: false. */
    shared?: boolean | undefined;
}

/** Which page of a list is wanted. */
export declare interface PageOptions extends LimitOptions {
    /** Entries to skip. Default: 0. */
    offset?: number | undefined;
}

/**
 * Picks a user's variant of an experiment, such as `pickVariant('ada', 'home', { matinee: 9, control: 1 })`. The result is
 * the same in every process and release, and the order of the weights does not matter.
 *
 * It takes the SHA-256 of the experiment, a zero byte and the user, in UTF-8. The first six bytes, big-endian and divided
 * by 2^48, are a point from 0 to 1. The variants share that span by their weights, in the order of their names' code points.
 */
export declare function pickVariant<Name extends string>(user: Id, experiment: string, weights: Readonly<Record<Name, number>>): Name;

/** One row of {@link Recommender.report}: a placement, or an experiment there. */
export declare interface PlacementReport {
    /** Where the lists were. */
    placement: string;
    /** Absent for the lists that had none. */
    experiment?: string;
    /** What `perUser` counts. */
    goal: string;
    /** The variant that the others are compared with. */
    control: string;
    /** What a reader of the figures should know. */
    notes: string[];
    /** In the order in which they were first shown. */
    variants: VariantReport[];
}

/** How far a long call has come. */
export declare interface Progress {
    /** What is being done, such as `reading` or `training the ranker`. */
    stage: string;
    /** Steps finished in this stage. */
    done: number;
    /** Steps in this stage, or `null` if that is not known. */
    total: number | null;
}

/** What to recommend. */
export declare interface Query extends ItemFilters {
    /**
     * Whether the person's own items may be listed. A list of types such as `['view', 'cart']` allows the items that they
     * have viewed or put in the cart, but done nothing else with. Default: false.
     */
    includeSeen?: boolean | readonly string[] | undefined;
    /**
     * Whether only the person's own items may be listed. With counts or types, those that they disliked or wholly refunded
     * are left out. A list of types keeps the items that have had one of them: `['purchase']` is "buy again". Default: false.
     */
    onlySeen?: boolean | readonly string[] | undefined;
    /**
     * True asks what the person will choose next. False asks what suits them overall, and ignores times. Without a blend,
     * or without times, there is only the second. Default: true.
     */
    recency?: boolean | undefined;
    /** How many reasons to give with each entry. `UNSUPPORTED` where `bayesian` or a non-negative model orders. Default: 0. */
    explain?: number | undefined;
    /** From 0 to 1: the share of the places that go to items whose appeal is least known. 0.1 suits a catalogue that changes. Default: 0. */
    explore?: number | undefined;
    /** Whether the items that the user was `shown` and passed over sink. They recover within days. Default: false. */
    rotate?: boolean | undefined;
    /** Leaves out all that the user was `shown` so lately, up to `'30d'`. Default: nothing. */
    excludeShown?: Duration | undefined;
    /** False ignores how people responded to the lists that were `shown`. Default: true. */
    learnFromShown?: boolean | undefined;
    /** What the user has just done, such as their cart. It counts as their latest events, and is not stored. */
    session?: Iterable<VisitorRating> | undefined;
}

/** An event, as you get it back. */
export declare interface Rating {
    /** The user's id. */
    user: string;
    /** The item's id. */
    item: string;
    /** Absent if the item was seen but not rated. */
    rating?: number;
    /** Unix seconds. */
    time?: number;
    /** The same user's rating of the same item before this one. */
    previous?: number;
    /** Its type, if it has one. */
    event?: string;
    /** The money for the whole row, if it has any. A `history` gives none. */
    revenue?: number;
    /** In a `history` of typed events: how many of each type the pair has had. `rating` is then their net worth. */
    events?: Record<string, number>;
}

/** Where the parts of a rating are. A role that is left out is detected. */
export declare interface RatingColumns {
    /** The user's id, or `false` if all the rows are one person's. That user is called `me`. */
    user?: Column | false | undefined;
    /** The item's id. Through a list, such as `'items.sku'`, there is a row for each element. */
    item?: Column | undefined;
    /** The rating or the count, or `false` to count each row as 1. */
    rating?: Column | false | undefined;
    /** The time, or `false` to read no times. Naming it makes a time that cannot be read a bad row. */
    time?: Column | false | undefined;
    /** The type of event, or `false` to read none. */
    event?: Column | false | undefined;
    /** The rating that the row replaces, or `false` to work that out from the other rows. */
    previous?: Column | false | undefined;
    /** The money for the whole row, or `false` to read none. Only a name such as `revenue` is detected, because a price may be for one unit. */
    revenue?: Column | false | undefined;
    /** An order's state, or `false` to read none. Cancelled, failed, voided and refunded orders are left out. */
    state?: Column | false | undefined;
}

/** An event, as you give it. Other properties are ignored. */
export declare interface RatingInput {
    /** The user's id. */
    user: Id;
    /** The item's id. */
    item: Id;
    /** Absent or `null` means seen but not rated, or a count of 1. A count below 0 is a return. */
    rating?: number | null | undefined;
    /** Unix seconds, a date or an ISO 8601 string, which is UTC unless it has an offset. It is kept to the millisecond. */
    time?: Time | null | undefined;
    /** Its type, such as `'view'` or `'purchase'`. It is ignored unless the data was made with `events`. */
    event?: string | null | undefined;
    /** The money for the whole row. A refund takes back its own revenue, or else its purchase's. Numeric text is read too. */
    revenue?: number | null | undefined;
    /** Counts by type, as `history` gives them. Without `event`, they stand in place of `rating`. */
    events?: Readonly<Record<string, number>> | undefined;
    /** The rating that this one replaces, or `null` for none. Only `Aggregator.updateResult` needs it. */
    previous?: number | null | undefined;
}

/** A log of who rated, viewed or bought what. Immutable, and held outside the JavaScript heap. Get one from `loadRatings` or `Ratings.from`. */
export declare class Ratings implements Iterable<Rating> {
    #private;
    /** How many events there are. */
    readonly size: number;
    /** What the numbers mean. */
    readonly kind: Kind;
    /** What the loader found. */
    readonly report: Report_2;
    private constructor();
    /** Collects rows from an array, a generator or a database cursor. A bad row rejects with `BAD_INPUT`, by its index. */
    static from(rows: Iterable<RatingInput> | AsyncIterable<RatingInput>, options?: RatingsOptions): Promise<Ratings>;
    /** Every event, in the order given, with `previous` filled in. */
    [Symbol.iterator](): IterableIterator<Rating>;
    /** Counts, the range, the mean, a histogram and the activity per year. */
    summary(): Summary;
    /**
     * The events within `since` and `until` that pass the other options. Dropping users can leave items
     * short, so it repeats until `minPerUser` and `minPerItem` both hold.
     */
    filter(options?: FilterOptions): Promise<Ratings>;
    /**
     * Divides the ratings in `shares` that add up to 1, such as `[0.8, 0.2]`. A pair's events stay together.
     * Splitting by time without times is `UNSUPPORTED`.
     */
    split<const Shares extends readonly number[]>(shares: Shares, options?: SplitOptions): Promise<{
        -readonly [Part in keyof Shares]: Ratings;
    }>;
}

/** Options of {@link Ratings.from}. */
export declare interface RatingsOptions extends JobOptions {
    /** What the numbers mean. Default: `'ratings'`, or `'counts'` with `events`. */
    kind?: Kind | undefined;
    /**
     * Weighs each row by its `event`: `true` for the built-in weights, or an object such as `{ share: 4 }` that adds to them
     * or overrides them. Default: `event` is ignored.
     */
    events?: EventWeights | undefined;
    /** `[lowest, highest]`. A rating outside it is refused, now and in updates. Default: the data's, not enforced. */
    range?: readonly [number, number] | undefined;
}

/** The items' average ratings. A call that needs genres is `UNSUPPORTED` without a catalogue. */
export declare class ReadonlyAggregator {
    #private;
    /** Get one from `Aggregator.build` or `recommender.aggregator`. */
    protected constructor(source: unknown);
    /** Every item that is rated or catalogued, in natural order. As in EPFL's CS-460 course, an unrated item's average is 0. */
    getResult(): (ItemStats & {
        average: number;
    })[];
    /** The mean of the averages of the items that have all of `keywords`: 0 if none is rated, and -1 if there is none. */
    getKeywordQueryResult(keywords: Iterable<string>): number;
    /** The best averages first. */
    getTopRated(options?: TopRatedOptions): ItemStats[];
    /** One item's average, or `undefined` if it is neither rated nor catalogued. */
    get(item: Id): ItemStats | undefined;
    /** Every genre, the most rated first. */
    getGenres(): GenreStats[];
}

/** One of a person's own items, and its part in a recommendation's score. */
export declare interface Reason {
    /** Its id. */
    item: string;
    /** Absent if the catalogue lacks it, or it was removed. */
    title?: string;
    /** The person's rating or count. Absent if they only saw it. */
    rating?: number;
    /** With typed events, the most valuable thing that the person did with it, such as `'purchase'`; or their dislike. */
    event?: string;
    /** Its part of the score. The parts of all the person's items add up to the score. */
    contribution: number;
}

/** One entry of a list. */
export declare interface Recommendation {
    /** The item's id. */
    item: string;
    /** Absent if the catalogue lacks the item. */
    title?: string;
    /** Absent if the catalogue lacks the item. */
    genres?: readonly string[];
    /** Absent if the item has none. */
    attributes?: Readonly<Record<string, Attribute>>;
    /** What orders this list. It is not comparable between lists. */
    score: number;
    /** The predicted rating, within the range. Absent without a predictor. */
    rating?: number;
    /** Whether the entry comes from this person's taste, or from what is popular. */
    source: 'personal' | 'popular';
    /** With `explain`, the largest parts of the score. Only a personal entry has any. */
    because?: Reason[];
}

/** One row of a page: a brand, a genre or the like. */
export declare interface RecommendedGroup {
    /** The attribute's value, or the genre. */
    group: string | number | boolean;
    /** The mean score of its best three items. */
    score: number;
    /** Its best items. */
    items: ExploringRecommendation[];
}

/** A user for an item. */
export declare interface RecommendedUser {
    /** The user's id. */
    user: string;
    /** What orders this list. */
    score: number;
    /** The predicted rating. Absent without a predictor. */
    rating?: number;
}

/**
 * Recommends from ratings or events, and follows new ones at once. A blend of signals orders the lists, and a predictor
 * estimates the ratings. A query for one person is synchronous, and never waits for training. After `close`, every call is `CLOSED`.
 */
export declare class Recommender {
    #private;
    /** The items' average ratings, always current. */
    readonly aggregator: ReadonlyAggregator;
    /** What training or loading noticed, such as rated items that the catalogue lacks. They are not saved. */
    readonly notes: readonly string[];
    private constructor();
    /** Trains on `ratings`, which may be empty. There is nothing that must be tuned. A rating outside `range` is `BAD_INPUT`. */
    static train(ratings: Ratings, options?: TrainOptions): Promise<Recommender>;
    /**
     * Reads a model file into memory, with all its committed changes. It takes no lock, and later changes stay in
     * memory. Rejects with `FILE_NOT_FOUND` or `BAD_MODEL`. Default path: `model.matinee`.
     */
    static load(path?: string, options?: LoadModelOptions): Promise<Recommender>;
    /**
     * Like {@link Recommender.load}, but keeps the file: every change is on disk before its promise resolves.
     * A second writer gets `MODEL_LOCKED`, unless both are `shared`.
     */
    static open(path?: string, options?: OpenModelOptions): Promise<Recommender>;
    /** Its options, with every default and every picked value filled in. */
    get options(): RecommenderOptions;
    /** The current catalogue, if there is one. */
    get catalog(): Catalog | undefined;
    /** A user's list, with some places given to items whose appeal is little known. */
    recommend(user: Id, query: Query & {
        explore: number;
    }): ExploringRecommendation[];
    /** The best items that a user does not have yet. An unknown user gets what is popular. */
    recommend(user: Id, query?: Query): Recommendation[];
    /** Orders a search result or a category page for a user. It returns each id once, seen and unknown ones too. */
    rerank(user: Id, ids: Iterable<Id>, query?: RerankQuery): Recommendation[];
    /** The values of an attribute, or the `'genres'`, that suit a user, each with its best items. A group does not win by its size. */
    recommendGroups(user: Id, attribute: string, query?: GroupsQuery): RecommendedGroup[];
    /** An item's place in the list that `recommend` gives for this query, or what keeps it out. */
    whyNot(user: Id, item: Id, query?: Query): WhyNot;
    /** A visitor's list, with some places given to items whose appeal is little known. */
    recommendForRatings(ratings: Iterable<Omit<RatingInput, 'user' | 'previous'>>, query: VisitorQuery & {
        explore: number;
    }): ExploringRecommendation[];
    /**
     * The best items for a visitor with these ratings. Those without a time are one basket, unless they are `ordered`.
     * Nothing is stored, and an unknown item is ignored.
     */
    recommendForRatings(ratings: Iterable<Omit<RatingInput, 'user' | 'previous'>>, query?: VisitorQuery): Recommendation[];
    /** Every user's list, with some places given to items whose appeal is little known. */
    recommendAll(query: AllQuery & {
        explore: number;
    }): AsyncIterable<{
        user: string;
        recommendations: ExploringRecommendation[];
    }>;
    /** Every user's list, in natural order and in bounded memory, as of the moment that iterating starts. */
    recommendAll(query?: AllQuery): AsyncIterable<UserRecommendations>;
    /**
     * The users most likely to want an item, by the ranker alone and not the blend. An item that nobody has rated is judged by
     * its content, or else gets the most active users. Rejects with `UNKNOWN_ID`.
     */
    recommendUsers(item: Id, query?: UsersQuery): Promise<RecommendedUser[]>;
    /**
     * The list of EPFL's CS-460 course: the `k` best items in the {@link LSHIndex} bucket of `genres`, by the unclamped
     * prediction of {@link BaselinePredictor}.
     * `UNSUPPORTED` on counts, or without a catalogue. Default `k`: 10.
     */
    recommendBaseline(user: Id, genres: Iterable<string>, k?: number): Recommendation[];
    /** Like {@link Recommender.recommendBaseline}, scored by the predictor. It leaves out items that the predictor never saw. */
    recommendCollaborative(user: Id, genres: Iterable<string>, k?: number): Recommendation[];
    /** The rating that a user would give, within the range. An unknown id gets a fallback. `UNSUPPORTED` without a predictor. */
    predict(user: Id, item: Id): number;
    /** The items most like one. By default, an item that nobody has rated is compared by its content, or without a blend by genres. Throws `UNKNOWN_ID`. */
    similar(item: Id, query?: SimilarQuery): SimilarItem[];
    /** The items that most people chose lately. It moves with each `update`. Without times, all choices count alike. */
    trending(filters?: ItemFilters): SimilarItem[];
    /** How old the model is, how much has changed since, and how its training did. */
    status(): Status;
    /**
     * Resolves once this recommender has everything that was committed before the call, by any process. One that is
     * `shared` or follows also catches up by itself, within a moment.
     */
    sync(): Promise<void>;
    /** A user's current rating of each of their items, the oldest first. An unknown user has none. */
    history(user: Id): Rating[];
    /** Every event that it holds, or those that pass, the oldest first. A total in a file of an earlier release is one row with that count. */
    events(query?: EventsQuery): Promise<Ratings>;
    /** The current ratings at a glance. */
    summary(): Summary;
    /**
     * Adds ratings or events, of new users and items too. No time means now. Counts and typed events add up, so one that is
     * sent twice counts twice. A rating replaces the user's earlier rating of the item, but an older one does not replace a
     * newer one. A new rating changes that user's list at once. What it teaches about the item reaches other users after
     * `retrain`.
     * A batch with a bad row is `BAD_INPUT`, and changes nothing.
     */
    update(ratings: Iterable<RatingInput>, options?: ChangeOptions): Promise<void>;
    /**
     * Records a list that a user was shown, in its order. It may be any list, also an empty one or one that Matinee did not
     * make. It is as durable as `update`, and adds no interest. Lists then learn from the response, and `report` says what they
     * earned. Too many different names are `LIMIT`.
     */
    shown(user: Id, items: Iterable<ShownItem>, options: ShownOptions): Promise<void>;
    /** What the lists of each placement and experiment earned, and how sure the differences between their variants are. */
    report(options?: ReportOptions): Promise<PlacementReport[]>;
    /**
     * Each row takes back one event with its user, item, type and time, so undoing a double import leaves one copy. A row
     * without a time matches the latest event that was sent without one. Undoing a rating restores the one that it replaced.
     */
    undo(ratings: Iterable<RatingInput>, options?: ChangeOptions): Promise<Undone>;
    /** Gives `into` the events and showings of both users, as when a guest signs in. `from` is then unknown. */
    mergeUsers(from: Id, into: Id, options?: ChangeOptions): Promise<void>;
    /** Erases all that a user did with an item. A pair that does not exist is ignored. */
    remove(pairs: Iterable<Pick<RatingInput, 'user' | 'item'>>, options?: ChangeOptions): Promise<void>;
    /** Erases the ids, ratings, showings and vectors of one user or many, from memory and from an open file's bytes. It costs one copy of the model. */
    forget(user: Id | Iterable<Id>, options?: ChangeOptions): Promise<void>;
    /**
     * Adds items to the catalogue, or changes their entries. With a blend, a new item can be recommended at once. A value
     * that has to be skipped causes a process warning. A new item without a title is `BAD_INPUT`, and nothing changes.
     */
    updateCatalog(items: Iterable<ItemChange>, options?: ChangeOptions): Promise<void>;
    /**
     * Takes items out of the catalogue and out of every list, until `updateCatalog` gives them a title again. People's
     * ratings of them stay, and still inform their taste. An unknown id is ignored.
     */
    removeItems(ids: Iterable<Id>, options?: ChangeOptions): Promise<void>;
    /** Trains again on the current ratings, with the same options unless others are given. Queries and updates go on meanwhile, and none is lost. */
    retrain(options?: RetrainOptions): Promise<void>;
    /**
     * Writes a model file, replacing an earlier one atomically. Rejects with `MODEL_LOCKED` if another writer holds it
     * open, `BAD_MODEL` if the path holds some other file, or `IO`. It warns if it replaces changes that others made to
     * the file that this model was loaded from. Default path: `model.matinee`.
     */
    save(path?: string, options?: JobOptions): Promise<void>;
    /** Finishes the changes under way, stops any retraining, and frees the memory and the file. Calling it again is harmless. */
    close(): Promise<void>;
}

/** A recommender's options, with every default and every picked value filled in. */
export declare interface RecommenderOptions {
    /** What estimates ratings. */
    readonly predictor: TrainedOptions | false;
    /** What orders lists. */
    readonly ranker: TrainedOptions | false;
    /** Present if lists come from a blend. */
    readonly blend?: true;
    /** The range that is enforced, or `null` if none was stated. */
    readonly range: readonly [number, number] | null;
    /** The min-hash seeds of `recommendBaseline` and `recommendCollaborative`. */
    readonly lshSeeds: readonly number[];
    /** The preset, if one was used. */
    readonly preset?: 'course';
    /** How much of the past is kept, if not all. */
    readonly keep?: Duration;
    /** As stated or picked. None is picked without times, nor in a file of an earlier release until it is retrained. */
    readonly trendHalfLife?: Duration;
}

/** What a loader found in a file, and what it made of it. */
declare interface Report_2 {
    /** The kind of source, such as `delimited`, `json`, `parquet` or `xlsx`; `rows` for what a program gave. */
    format: string;
    /** The text encoding, or `null` if the source is not text. */
    encoding: string | null;
    /** What separates the columns, or `null` if nothing does. */
    delimiter: string | null;
    /** For each role, such as `user`, the name or the 0-based position of the column that was read. */
    columns: Record<string, string | number>;
    /** The columns that were not read, by name or position, with what their values look like. */
    unused: {
        column: string | number;
        looksLike?: Looks;
    }[];
    /** How many rows were left out. */
    skipped: number;
    /** How many were left out for each cause. Absent if none was. */
    skippedBy?: Partial<Record<'badRow' | 'noUser' | 'noItem' | 'placeholder' | 'zeroWeight' | 'state' | 'where', number>>;
    /** The first few bad rows, and what is wrong with each. */
    problems: {
        line: number;
        message: string;
    }[];
    /** What else the loader decided or noticed, in sentences. Read them the first time that you load a file. */
    notes: string[];
}
export { Report_2 as Report }

/** Options of {@link Recommender.report}. The two times select lists, credited events, and users by their first list. */
export declare interface ReportOptions extends JobOptions {
    /** From the start of this day in UTC. Default: the first. */
    since?: Time | undefined;
    /** Up to this midnight in UTC. Any other time takes in its whole day. Default: no bound. */
    until?: Time | undefined;
    /** What `perUser` counts: `'revenue'`, a type of event, or `'interest'` for all events that show any. Default: revenue if there is any. */
    goal?: string | undefined;
    /** For how long after their first list a user's events count. Default: `'7d'`. */
    window?: Duration | undefined;
    /** The variant that the others are compared with. Default: the one called `'control'`, or else the first that was shown. */
    control?: string | undefined;
}

/** Options of {@link Recommender.rerank}. */
export declare interface RerankQuery extends Pick<Query, 'boost' | 'pin' | 'diversity' | 'session' | 'recency' | 'explain' | 'rotate' | 'learnFromShown'> {
    /** From 0 to 1: how much the given order counts. At 1 only pins and `diversity` change it. Default: 0. */
    keepOrder?: number | undefined;
}

/** Options of {@link Recommender.retrain}. */
export declare interface RetrainOptions extends JobOptions, TimeOptions {
    /** Turns the blend on or off from now on. Default: as it is. */
    blend?: boolean | undefined;
}

/** A predictor estimates ratings, and a ranker orders lists. */
export declare type Role = 'predictor' | 'ranker';

/** An id, or an entry of a list or of the catalogue. */
export declare type ShownItem = Id | {
    item: Id;
} | {
    id: Id;
};

/** Options of {@link Recommender.shown}. A name has at most 100 characters, and should hold no id or time. */
export declare interface ShownOptions extends ChangeOptions {
    /** Where the list was, such as `'home'` or `'email'`. */
    placement: string;
    /** The experiment that it was part of. A new name starts a new row of the report. Default: none. */
    experiment?: string | undefined;
    /** Which way of listing made it. Default: `'default'`. */
    variant?: string | undefined;
    /** When it was shown. Default: now. */
    time?: Time | undefined;
}

/** An item that is like another, or is trending. */
export declare interface SimilarItem extends ItemStats {
    /** Its genres; empty if the catalogue lacks it. */
    genres: readonly string[];
    /** Absent if the item has none. */
    attributes?: Readonly<Record<string, Attribute>>;
    /** How alike the two are, up to 1. In `trending`, about how many people chose it lately. */
    score: number;
}

/** Nearest neighbours among keyword sets: banded min-hashes propose, and the exact Jaccard similarity decides. */
export declare class SimilarityIndex {
    #private;
    private constructor();
    /** Indexes the items' genres. */
    static build(catalog: Catalog, options?: SimilarityOptions): Promise<SimilarityIndex>;
    /** The items most like `keywords`. Among more than 2,048 distinct sets, one near the threshold can be missed. */
    query(keywords: Iterable<string>, options?: LimitOptions): {
        item: string;
        title: string;
        similarity: number;
    }[];
}

/** Options of {@link SimilarityIndex.build}. */
export declare interface SimilarityOptions extends JobOptions {
    /** The least Jaccard similarity to return, from 0.001 to 1. A lower one finds more, more slowly. Default: 0.5. */
    threshold?: number | undefined;
}

/** Options of {@link Recommender.similar}. */
export declare interface SimilarQuery extends ItemFilters {
    /**
     * - `'taste'`, the default: the same kind of people like them.
     * - `'together'`: two or more people chose both, above all in one basket. It needs a blend.
     * - `'purchases'`: the same as `'together'`, over purchases alone if events have types.
     * - `'content'`: their titles, genres, descriptions and text attributes are alike. It needs a blend.
     * - `'genres'`: they share genres, the better-rated first among equals.
     */
    by?: 'taste' | 'together' | 'purchases' | 'content' | 'genres' | undefined;
}

/**
 * What was rated in each year, in UTC. Every event counts, a repeated rating too. A call is `UNSUPPORTED`
 * if it needs times or a catalogue that are not there.
 */
export declare class SimpleAnalytics {
    #private;
    private constructor();
    /** Counts the events of each year and item. */
    static build(ratings: Ratings, catalog?: Catalog, options?: JobOptions): Promise<SimpleAnalytics>;
    /** How many distinct items were rated in each year. */
    getNumberOfMoviesRatedEachYear(): {
        year: number;
        count: number;
    }[];
    /** Each year's most rated item. The greatest id wins a tie. */
    getMostRatedMovieEachYear(): {
        year: number;
        item: string;
        title?: string;
    }[];
    /** The genres of each year's most rated item. */
    getMostRatedGenreEachYear(): {
        year: number;
        genres: readonly string[];
    }[];
    /** The genres that the years' most rated items had least and most often. The alphabetically first wins a tie. */
    getMostAndLeastRatedGenreAllTime(): {
        least: GenreWins;
        most: GenreWins;
    };
    /** The titles of the items that have any of `genres`, in the catalogue's order. */
    getAllMoviesByGenre(genres: Iterable<string>): string[];
}

/** Options of {@link exportSparkModel}. */
export declare interface SparkExportOptions extends JobOptions {
    /** Which model. Default: the predictor, if there is one. */
    role?: Role | undefined;
    /** `'ml'`, the default, for `ALSModel`; `'mllib'` for `MatrixFactorizationModel`. */
    format?: 'ml' | 'mllib' | undefined;
    /** Whether to replace a Spark model that is in the folder. Nothing else is ever replaced. Default: false. */
    overwrite?: boolean | undefined;
}

/** Options of {@link importSparkModel}. Spark saves neither its regularisation nor its alpha, so visitors and updates need them from you. */
export declare interface SparkImportOptions extends JobOptions {
    /** `'predictor'`, the default, for an explicit model, and `'ranker'` for an implicit one. The cluster job's output has both. */
    role?: Role | undefined;
    /** What the model was trained on. Without them, lists hold what was seen, and `update` and `retrain` are `UNSUPPORTED`. */
    ratings?: Ratings | undefined;
    /**
     * Learns a blend around an imported ranker, so that its lists follow order and trends. It needs `ratings`, which may be
     * only the last months' events, or else a folder that `spark train --recent` wrote. Default: false.
     */
    blend?: boolean | undefined;
    /** Titles and genres. */
    catalog?: Catalog | undefined;
    /** Spark's `regParam`. Default: 0.1, or 0.01 for `mllib`. */
    regularization?: number | undefined;
    /** Spark's `alpha`, for a ranker. Default: 1. */
    alpha?: number | undefined;
}

/** Options of {@link Ratings.split}. */
export declare interface SplitOptions extends JobOptions {
    /** Default: 0. */
    seed?: number | undefined;
    /** `'random'`, the default; `'user'`, which divides each user's pairs; or `'time'`, the oldest first. */
    by?: 'random' | 'user' | 'time' | undefined;
}

/** The result of {@link Recommender.status}. */
export declare interface Status {
    /** When the last training ended, in Unix seconds. `null` for a model that was imported, or read from format 1. */
    trainedAt: number | null;
    /** How many events, removals and erasures have come since. */
    changesSinceTraining: number;
    /** Whether this process is retraining, or waiting for its turn to. */
    retraining: boolean;
    /** How far each source has been read, as the changes' `positions` stated it. */
    positions: Record<string, string>;
    /** How the last training did. `null` without a blend, or with too few events to measure. */
    heldOut: HeldOut | null;
}

/** Ratings at a glance. */
export declare interface Summary {
    /** What the numbers mean. */
    kind: Kind;
    /** How many rows there are. A recommender holds one for each pair of a user and an item. */
    ratings: number;
    /** How many users have a row. */
    users: number;
    /** How many items have a row. */
    items: number;
    /** The stated range, or else the lowest and the highest rating; `null` if there is neither. */
    range: [number, number] | null;
    /** The mean of the pairs' ratings; `null` if nothing is rated. */
    mean: number | null;
    /** How many pairs have each rating, rounded to three digits, ascending. */
    histogram: {
        rating: number;
        count: number;
    }[];
    /** How many rows each year has, in UTC; empty without times. */
    perYear: {
        year: number;
        count: number;
    }[];
    /** With typed events: how many there are of each type, and what one is worth. */
    events?: {
        event: string;
        count: number;
        weight: number;
    }[];
}

/** Unix seconds, a date, or an ISO 8601 string. */
export declare type Time = number | Date | string;

/** How a recommender treats time. A retraining keeps what it is not given, and `false` restores a default. */
export declare interface TimeOptions {
    /**
     * How much of the past to keep, back from the model's present. Each training drops older events for good, with the
     * users who then have none, and the items that have none and are not in the catalogue. Default: all is kept.
     */
    keep?: Duration | false | undefined;
    /** How long it takes a choice to count half as much in trends. Default: the one that best predicts the latest events. */
    trendHalfLife?: Duration | false | undefined;
}

/** Options of {@link ReadonlyAggregator.getTopRated}. */
export declare interface TopRatedOptions extends LimitOptions {
    /** The fewest ratings that an item may have. A low value puts obscure items first. Default: 1. */
    minCount?: number | undefined;
    /** Genres that an item must all have. Default: none. */
    allGenres?: readonly string[] | undefined;
}

/** A trained model's options, with every default and every picked value filled in. */
export declare type TrainedOptions = Filled<AlsOptions> | Filled<BayesianOptions> | Filled<IalsOptions>;

/** Options of {@link Recommender.train}. */
export declare interface TrainOptions extends JobOptions, BackgroundOptions, TimeOptions {
    /** Titles, genres, descriptions and attributes. Without one, lists hold bare ids, and a genre filter is `UNSUPPORTED`. */
    catalog?: Catalog | undefined;
    /** What estimates ratings: `bayesian`, explicit `als`, or `false`. Default: `bayesian`, or none where nothing is rated. */
    predictor?: FactorOptions | false | undefined;
    /** What orders lists: `ials`, implicit `als`, or `false` to order by predicted rating. Default: `ials`. */
    ranker?: FactorOptions | false | undefined;
    /**
     * Whether lists come from a blend of the ranker with order, trends and what is chosen together. It learns its own mix
     * on held-out events, and training takes about three times as long. Default: true, unless `ranker` or `preset` is stated.
     */
    blend?: boolean | undefined;
    /** `[lowest, highest]`. A rating outside it is refused. Default: the data's, which widens with updates. */
    range?: readonly [number, number] | null | undefined;
    /** The min-hash seeds of `recommendBaseline` and `recommendCollaborative`. Default: 0 to 11. */
    lshSeeds?: readonly number[] | undefined;
    /** `'course'` matches EPFL's CS-460 course: Spark's ALS as the predictor, no ranker, and 1 to 5 as the baseline's range. */
    preset?: 'course' | undefined;
}

/** One point of a grid. */
export declare interface Trial {
    /** What was trained. */
    options: TrainedOptions;
    /** On the validation ratings; `null` for a ranker. */
    rmse: number | null;
    /** On the validation ratings; `null` if none of them is relevant. */
    ndcg: number | null;
    /** How long training and measuring took. */
    seconds: number;
}

/**
 * Trains on `train` at each point of a grid, and picks the best on `validation`. Rejects with `BAD_OPTION` for
 * a ranker judged by RMSE, and `BAD_INPUT` if `validation` has nothing to judge by.
 */
export declare function tune(train: Ratings, validation: Ratings, options?: TuneOptions): Promise<Tuning>;

/** Options of {@link tune}. */
export declare interface TuneOptions extends EvaluateOptions {
    /** Default: `'als'`, or `'ials'` on counts. */
    method?: 'als' | 'bayesian' | 'ials' | undefined;
    /** Default: a few ranks and, for `als`, a few regularisations. */
    grid?: Grid | undefined;
    /** What picks the best. Default: `'rmse'` for a predictor, and `'ndcg'` for a ranker. */
    metric?: 'rmse' | 'ndcg' | undefined;
}

/** The result of {@link tune}. */
export declare interface Tuning {
    /** The winner, ready to be a `predictor` or a `ranker`. */
    best: TrainedOptions;
    /** Every trial, in the grid's order. */
    trials: Trial[];
}

/** The result of {@link Recommender.undo}. */
export declare interface Undone {
    /** How many events were taken back. */
    undone: number;
    /** How many rows matched no event. */
    unmatched: number;
}

/** One user's list. */
export declare interface UserRecommendations {
    /** The user's id. */
    user: string;
    /** Their list. */
    recommendations: Recommendation[];
}

/** Options of {@link Recommender.recommendUsers}. */
export declare interface UsersQuery extends PageOptions, JobOptions {
    /** Whether users who already have the item may be listed, or the types of event that allow one. Default: false. */
    includeSeen?: boolean | readonly string[] | undefined;
}

/** One variant's figures. */
export declare interface VariantReport {
    /** Its name. */
    variant: string;
    /** How many users had their first list in it. */
    users: number;
    /** Those of them whose window has closed. */
    measuredUsers: number;
    /** How many lists it showed. */
    lists: number;
    /** The events that followed its lists within seven days, by type, and their revenue less refunds. Credit is not cause. */
    credited: {
        events: Record<string, number>;
        revenue: number;
    };
    /** The goal for each measured user, credited or not. `null` until there is one. */
    perUser: number | null;
    /** Absent for the control, and while there are too few users to judge by. */
    lift?: Lift;
}

/** Options of {@link Recommender.recommendForRatings}. */
export declare interface VisitorQuery extends Omit<Query, 'session' | 'rotate' | 'excludeShown'> {
    /** Whether ratings without a time are in order, the oldest first. Otherwise they are one basket. Default: false. */
    ordered?: boolean | undefined;
}

/** An event that is not stored. */
export declare type VisitorRating = Omit<RatingInput, 'user' | 'previous'>;

/** For each attribute, the value that it must have or the tests that it must pass. */
export declare type Where = Readonly<Record<string, string | number | boolean | Date | Comparison | undefined>>;

/** The result of {@link Recommender.whyNot}. */
export declare interface WhyNot {
    /** The item's place from 1, in the whole list and whatever the page. `null` if it is not there. */
    place: number | null;
    /** `'listed'`, or what keeps it out. */
    cause: 'listed' | 'unknown' | 'removed' | 'seen' | 'filtered' | 'maxPer' | 'distinct' | 'shown';
    /** The condition, and the item's value. */
    message: string;
}

export { }
