//! What each type of event is worth. This is the one table of the usual spellings.

/// Types that mean the same.
struct Family {
    worth: Worth,
    /// Normalized names, separated by spaces.
    spellings: &'static str,
}

#[derive(Clone, Copy)]
enum Worth {
    Weight(f32),
    /// It cancels an event of the family that has this name.
    Undoes(&'static str),
}

const FAMILIES: [Family; 14] = [
    weighing(
        1.0,
        "view views viewed viewitem itemview itemviewed productview productviewed viewproduct viewedproduct viewcontent \
         pageview pageviewed pv detail detailview productdetail detailpageview visit visited read",
    ),
    weighing(1.0, "click clicks clicked clk itemclick productclick productclicked selectitem selectcontent tap"),
    weighing(1.0, "play plays played mediaplay listen listened watch watched stream streamed"),
    weighing(
        2.0,
        "wish wished wishlist wishlisted addtowishlist addedtowishlist wishlistadd productaddedtowishlist save saved \
         bookmark bookmarked fav favorite favourite favorited favourited addtofavorites",
    ),
    weighing(3.0, "like likes liked love loved thumbsup upvote"),
    weighing(
        3.0,
        "cart carts carted addtocart addedtocart addcart cartadd productadded productaddedtocart basket addtobasket addtobag",
    ),
    weighing(
        8.0,
        "purchase purchases purchased productpurchased purchasecomplete buy bought order orders ordered orderedproduct \
         ordercompleted orderplaced placedorder checkoutcompleted transaction sale conversion",
    ),
    weighing(
        0.0,
        "impression impressions itemimpression productimpression viewitemlist productlistviewed viewpromotion \
         promotionviewed",
    ),
    weighing(-10.0, "dislike dislikes disliked thumbsdown downvote notinterested"),
    undoing(
        "wish",
        "unwish removefromwishlist wishlistremove productremovedfromwishlist unsave unfavorite unfavourite",
    ),
    undoing("like", "unlike unliked"),
    undoing(
        "cart",
        "removefromcart removedfromcart removecart cartremove cartremoval productremoved productremovedfromcart \
         removefrombasket removefrombag",
    ),
    undoing("purchase", "refund refunds refunded orderrefunded refundedorder return returns returned chargeback"),
    undoing("purchase", "cancel cancelled canceled cancellation ordercancelled ordercanceled cancelledorder"),
];

const fn weighing(weight: f32, spellings: &'static str) -> Family {
    Family { worth: Worth::Weight(weight), spellings }
}

const fn undoing(family: &'static str, spellings: &'static str) -> Family {
    Family { worth: Worth::Undoes(family), spellings }
}

/// The weight of a type that nothing is known of.
pub const UNKNOWN_WEIGHT: f32 = 1.0;

/// What [`normalize`] drops, as a pattern for Java. A cluster's job folds names by it.
pub const DROPPED_FROM_NAMES: &str = r"[^\p{IsAlphabetic}\p{N}]";

/// A name without its case and punctuation, so that `Add to cart` is `add_to_cart`.
pub fn normalize(name: &str) -> String {
    let normalized: String =
        name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    if normalized.is_empty() { name.into() } else { normalized }
}

fn family_of(name: &str) -> Option<usize> {
    let normalized = normalize(name);
    FAMILIES.iter().position(|family| family.spellings.split(' ').any(|spelling| spelling == normalized))
}

/// Whether two names are spellings of one type.
pub(crate) fn mean_the_same(one: &str, other: &str) -> bool {
    normalize(one) == normalize(other) || family_of(one).is_some_and(|family| family_of(other) == Some(family))
}

/// The types that have rules of their own, beyond their weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Other,
    Like,
    Purchase,
    Refund,
    /// It is a refund of an item that the person purchased. Otherwise it ends a loan, and cancels nothing.
    Return,
}

/// The built-in weights, and the caller's own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct EventWeights {
    /// Each one also holds for the other usual spellings of its type.
    pub stated: Vec<(String, f32)>,
}

impl EventWeights {
    /// Whether a type has a weight of its own, stated or built in.
    pub fn knows(&self, name: &str) -> bool {
        self.stated_for(name).is_some() || family_of(name).is_some()
    }

    /// The weight of a type. That of a refund is minus that of a purchase, unless it is stated.
    pub fn weight(&self, name: &str) -> f32 {
        self.stated_for(name).unwrap_or_else(|| match family_of(name).map(|family| FAMILIES[family].worth) {
            Some(Worth::Weight(weight)) => weight,
            Some(Worth::Undoes(undone)) => -self.weight(undone).max(0.0) + 0.0,
            None => UNKNOWN_WEIGHT,
        })
    }

    /// Whether a type cancels other events. Any other type with a weight below 0 is a dislike.
    pub fn undoes(&self, name: &str) -> bool {
        family_of(name).is_some_and(|family| matches!(FAMILIES[family].worth, Worth::Undoes(_)))
            && self.weight(name) < 0.0
    }

    pub fn meaning(&self, name: &str) -> Meaning {
        let is = |family: &str| mean_the_same(name, family);
        if is("like") {
            Meaning::Like
        } else if is("purchase") {
            Meaning::Purchase
        } else if !self.undoes(name) || !(is("refund") || is("cancel")) {
            Meaning::Other
        } else if normalize(name).starts_with("return") && self.stated_for(name).is_none() {
            Meaning::Return
        } else {
            Meaning::Refund
        }
    }

    /// The normalized name of every type that it knows, in all its spellings.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let built_in = FAMILIES.iter().flat_map(|family| family.spellings.split(' '));
        built_in.chain(self.stated.iter().map(|(name, _)| name.as_str())).map(normalize)
    }

    fn stated_for(&self, name: &str) -> Option<f32> {
        let exact = self.stated.iter().find(|(stated, _)| normalize(stated) == normalize(name));
        exact.or_else(|| self.stated.iter().find(|(stated, _)| mean_the_same(stated, name))).map(|&(_, weight)| weight)
    }
}
