//! The queries for genomes.

use serde_json::json;

use crate::support::Folder;

#[test]
fn codes_regions_strands_and_sources_are_served() {
    let folder = Folder::new();
    folder.write("g.fa", ">c\nAACCG\nGTTAC\n");
    folder.run("build g.fa -o i.fmi");
    let server = folder.serve("");
    assert_eq!(server.count("CCRGT&both_strands=true&degenerate=true"), 2);
    assert_eq!(server.get("/api/extract?region=c:3-5").json()["text"], "CCG");
    assert_eq!(server.get("/api/extract?region=c:3-5&reverse=true").json()["text"], "CGG");
    server.get("/api/extract?region=c:0-5").refused(400, "from 1");
    server.get("/api/extract?region=c&length=1").refused(400, "region");
    assert_eq!(server.get("/api/list?source=true").json()["documents"][0]["source"], "g.fa");
    assert_eq!(server.get("/api/locate?q=ccg&source=true").json()["hits"][0]["source"], "g.fa");
    assert_eq!(server.get("/api/locate?q=ccg").json()["hits"][0].get("source"), None);

    let request = json!({"text": "GTAAC", "min_length": 5, "both_strands": true});
    let overlap = &server.post("/api/overlap", request).json()["overlaps"][0];
    assert_eq!([&overlap["offset"], &overlap["strand"]], [&json!(5), &json!("-")]);
}
