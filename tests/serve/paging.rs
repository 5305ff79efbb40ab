//! Pages neither repeat nor lose anything.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{Folder, Server, bytes, eventually, numbers, random_text, rows};

/// Document and offset of each window that differs from the pattern in at most `mismatches` bytes.
fn naive_hits(texts: &[Vec<u8>], pattern: &[u8], mismatches: usize) -> Vec<[u64; 2]> {
    let is_near = |window: &[u8]| {
        window.iter().zip(pattern).filter(|(left, right)| left != right).count() <= mismatches
    };
    let hits_of = |(text, document): (&Vec<u8>, u64)| -> Vec<_> {
        let windows = text.windows(pattern.len()).zip(0..);
        windows
            .filter(|(window, _)| is_near(window))
            .map(|(_, offset)| [document, offset])
            .collect()
    };
    texts.iter().zip(0..).flat_map(hits_of).collect()
}

/// Documents that cross seams, in shards that also hold a removed one.
fn serve_in_shards() -> (Server, Vec<Vec<u8>>) {
    let folder = Folder::new();
    let mut texts: Vec<_> = (0..9).map(|seed| random_text(seed, b"aaaaaAb", 7000)).collect();
    texts.iter().enumerate().for_each(|(name, text)| folder.write(&name.to_string(), text));
    folder.run("build 0 1 2 3 4 5 6 7 8 -o i.fmi --shard-size 25000 --sample-rate 8");
    folder.run("remove i.fmi 4");
    texts.remove(4);
    (folder.serve(""), texts)
}

#[test]
fn few_hits_are_paged_in_order() {
    let (server, texts) = serve_in_shards();
    let pages = server.pages("/api/locate?q=bAb&limit=7");
    let expected = naive_hits(&texts, b"bAb", 0);
    assert_eq!(numbers(&rows(&pages, "hits"), ["document", "offset"]), expected);
    assert_eq!(pages.len(), expected.len().div_ceil(7));
    assert!(pages.iter().all(|page| page["ordered"] == true && page["count"] == expected.len()));
}

#[test]
fn many_hits_are_paged_as_samples_that_add_up() {
    let (server, texts) = serve_in_shards();
    let lower: Vec<_> = texts.iter().map(|text| text.to_ascii_lowercase()).collect();
    for (query, expected) in [
        ("aa", naive_hits(&texts, b"aa", 0)),
        ("aaaa&ignore_case=true", naive_hits(&lower, b"aaaa", 0)),
        ("aaaa&mismatches=1", naive_hits(&texts, b"aaaa", 1)),
    ] {
        let pages = server.pages(&format!("/api/locate?q={query}&limit=997"));
        assert!(
            pages.iter().all(|page| page["ordered"] == false && page["count"] == expected.len()),
            "{query}"
        );
        let first = numbers(&rows(&pages[..1], "hits"), ["document", "offset"]);
        assert!(first.is_sorted());
        assert_eq!(
            first.iter().map(|[document, _]| document).collect::<BTreeSet<_>>().len(),
            texts.len()
        );
        let mut hits = numbers(&rows(&pages, "hits"), ["document", "offset"]);
        hits.sort_unstable();
        assert!(hits == expected, "{query}");
    }
}

#[test]
fn a_long_document_is_paged_between_characters() {
    let text = "€".repeat(800_000);
    let server = Folder::indexing(&[("long", &text)]).serve("");
    let pages = server.pages("/api/extract?offset=3");
    assert!(pages.len() == 3 && pages.iter().all(|page| page.get("text_base64").is_none()));
    assert!(pages.iter().flat_map(|page| bytes(page, "text")).eq(text.bytes().skip(3)));
}

#[test]
fn large_metadata_ends_a_page_early() {
    let folder = Folder::new();
    folder
        .write("r.jsonl", json!({"text": "x".repeat(100), "note": "n".repeat(60_000)}).to_string());
    folder.run("build r.jsonl --meta note -o i.fmi");
    let pages = folder.serve("").pages("/api/locate?q=x");
    assert_eq!(pages.len(), 2);
    assert!(numbers(&rows(&pages, "hits"), ["offset"]).into_iter().flatten().eq(0..100));
}

#[test]
fn a_cursor_goes_on_in_the_index_that_it_came_from() {
    let server = Folder::indexing(&[("old", "x x x")]).serve("");
    let cursor = server.get("/api/locate?q=x&limit=1").json()["next"].as_str().unwrap().to_owned();
    server.folder.index("i.fmi", &[("new", "-x")]);
    eventually(|| server.count("x") == 1);

    let rest = rows(&[server.get(&format!("/api/locate?q=x&cursor={cursor}")).json()], "hits");
    assert_eq!(numbers(&rest, ["offset"]), [[2], [4]]);
    assert_eq!(rest[0]["name"], "old");
    let other = Folder::indexing(&[("other", "x x x x")]).serve("");
    other.get(&format!("/api/locate?q=x&cursor={cursor}")).refused(410, "start again");
}

#[test]
fn a_cursor_past_the_end_gives_nothing() {
    let server = Folder::indexing(&[("a", "x".repeat(30_000)), ("b", "y\ny".to_owned())]).serve("");
    let cursor = server.get("/api/list?limit=1").json()["next"].as_str().unwrap().to_owned();
    let version = cursor.split('-').next().unwrap();
    let most = u64::MAX;
    for place in [format!("{most:x}-{most:x}"), format!("{most:x}-0")] {
        for (route, key) in [
            ("locate?q=x", "hits"),
            ("locate?q=y", "hits"),
            ("grep?q=y", "lines"),
            ("list?", "documents"),
        ] {
            let page = server.get(&format!("/api/{route}&cursor={version}-{place}")).json();
            assert_eq!((&page[key], &page["next"]), (&json!([]), &json!(null)), "{route}");
        }
        server
            .get(&format!("/api/extract?id=0&cursor={version}-{place}"))
            .refused(400, "past the end");
    }
    assert_eq!(
        server.get(&format!("/api/grep?q=y&cursor={version}-1-{most:x}")).json()["lines"],
        json!([])
    );
}
