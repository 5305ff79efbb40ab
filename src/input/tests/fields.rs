//! Text fields, JSON arrays, CSV, guessed formats and bad records.

use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::input::InputFormat;

fn skipping(options: InputOptions) -> InputOptions {
    InputOptions { skip_bad_records: true, ..options }
}

#[test]
fn records_are_known_by_their_first_bytes() {
    let jsonl = "{\"id\":\"c\",\"text\":\"AACCGGTTAC\"}\n";
    for text in [">c\nAACCG\ngttac\n", "@c\nAACCGGTTAC\n+\n@IIIIIIIII\n", jsonl] {
        for path in ["-", "g.fa.txt", "g"] {
            for file in resaved(text) {
                let collected = read(path, file).unwrap();
                assert_eq!(shown(&collected), ["c=AACCGGTTAC"]);
                assert_one_notice(&collected, &[path, "⟨format = text⟩"]);
            }
        }
    }
    let protein = "MKVLAAGIVGLLLAQPTEWF";
    assert_eq!(shown(&read("p", format!(">p\n{protein}*")).unwrap()), [format!("p={protein}*")]);
    let corpus = compress(Compression::Gzip, br#"{"id":"a","text":"caf\u00e9"}"#);
    assert_eq!(shown(&read("c.json.gz", corpus).unwrap()), ["a=café"]);
}

#[test]
fn text_that_starts_like_records_stays_text() {
    for (path, text) in [
        ("a.md", "> quoted\n> again\n"),
        ("a.md", ">note\nhello\n"),
        ("a.md", "> To be\nOr not to be\n"),
        ("a.bat", "@echo off\ncat\n+\nmore text\n"),
        ("a.fas", "(|SYSTEM|::|VERSION| '(20080430.))\n"),
        ("a.json", "{\"text\":\"OK\",\"size\":3}\n"),
        ("a.json", "{\n  \"text\": \"OK\"\n}\n"),
        ("a.tex", "{\\bf bold}\n"),
        ("a.csv", "id,text\n1,a\n"),
        ("a.txt", "PAR1 is how Parquet starts"),
    ] {
        let collected = read(path, text).unwrap();
        assert_eq!(shown(&collected), [format!("{path}={text}")]);
        assert_eq!(collected.notices, [""; 0]);
    }
    for text in ["{\"text\":\"a\"}\n{\"level\":3}\n", "[{\"text\":\"a\"}]"] {
        let collected = read("log", text).unwrap();
        assert_eq!(shown(&collected), [format!("log={text}")]);
        assert_one_notice(&collected, &["⟨text_field⟩"]);
    }
}

#[test]
fn in_a_folder_the_extension_must_speak_for_records() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("a.fas", b">a\nAC");
    write("b.txt", b">b\nAC");
    write("c.json.gz", &compress(Compression::Gzip, b"{\"id\":\"c\",\"text\":\"t\",\"q\":\"u\"}"));
    write("d.csv", b"id,q\nd,v");
    write("e.json", b"{\"name\":1}");
    let all = |options| shown(&read_paths(folder.path(), &["."], &options).unwrap()).join(" ");
    let guessed = "a=AC ./b.txt=>b\nAC c=t ./d.csv=id,q\nd,v ./e.json={\"name\":1}";
    assert_eq!(all(InputOptions::default()), guessed);
    assert_eq!(all(with_text(&["q"])), "a=AC ./b.txt=>b\nAC c=u d=v ./e.json={\"name\":1}");

    let beside_a_table = read_paths(folder.path(), &["d.csv", "a.fas"], &with_text(&["q"]));
    assert!(beside_a_table.unwrap().notices[0].contains("⟨text_field⟩ does not apply"));
    for alone in ["a.fas", "b.txt", "e.json"] {
        let result = read_paths(folder.path(), &[alone], &with_text(&["q"]));
        assert_fails(result, &[alone, "⟨text_field⟩"]);
    }
}

#[test]
fn text_fields_are_joined() {
    let text = |fields: &[&str], record: &str| {
        let collected = read_with("-", record, &with_text(fields))?;
        Ok(String::from_utf8(collected.documents[0].text.clone()).unwrap())
    };
    let chat = r#"{"t":"T","n":null,"m":[{"c":"hi"},{"c":null},{},{"c":"ho"}],"l":[["a"],["b"]]}"#;
    for (fields, record, expected) in [
        (&["m[].c"][..], chat, "hi\nho"),
        (&["l[][]", "n", "t"], chat, "a\nb\nT"),
        (&["a[]"], r#"{"a":["listed"],"a[]":"exact"}"#, "exact"),
        (&["d.t"], r#"{"d":{"t":"first"},"d":{"t":"last"}}"#, "last"),
        (&["d.t"], r#"{"d":{"t":"first"},"d.t":"exact","d":{"t":"last"}}"#, "exact"),
        (&["d[]"], r#"{"d":["first"],"d":["last"]}"#, "last"),
    ] {
        assert_eq!(text(fields, record).unwrap(), expected);
    }
    assert_fails(text(&["d.t"], r#"{"d":{"t":"first"},"d":{}}"#), &["no \"d.t\""]);
    assert_fails(text(&["m"], chat), &["is an array; []"]);
    assert_fails(text(&["t[]"], chat), &["no list"]);
    assert_one_notice(&read_with("-", chat, &with_text(&["t", "tt"])).unwrap(), &["\"tt\""]);
}

#[test]
fn an_array_cut_anywhere_is_an_error_even_when_skipping() {
    let array = r#"[{"text":"a]"}, {"text":"\"}"}]"#;
    let json = skipping(options(|options| options.format = InputFormat::Json));
    assert_eq!(shown(&read_with("f", array, &json).unwrap()), ["f:1=a]", "f:2=\"}"]);
    for length in 1..array.len() {
        assert_fails(read_with("f", &array[..length], &json), &["cut short"]);
    }
}

#[test]
fn bad_records_are_counted_and_the_rest_stay() {
    let default = InputOptions::default;
    let good = |id| format!("{{\"id\":\"{id}\",\"text\":\"AC\"}}");
    let lines = format!("{{\"text\":null}}\n{}\n{{\"text\":\n{}\n", good("a"), good("b"));
    let array = format!("[{},null,{{\"text\":tru}},{}]", good("a"), good("b"));
    for (path, file, options) in [
        ("f.jsonl", lines.as_str(), default()),
        ("-", &format!("junk\n{}\n{}\n?", good("a"), good("b")), with_text(&["text"])),
        ("f.json", &array, with_text(&["text"])),
        ("f.csv", "id,text\nx,\"open\na,AC\ny,1,2\nb,\"AC\"\n", with_text(&["text"])),
        ("f.fa", ">x\nA>C\nGG\n>a\nAC\n>y\nAé\n>b\nAC\n", default()),
        ("f.fq", "@x\nACGT\n+\nII\n@a\nAC\n+\n@I\n@y\nAC\n@b\nAC\n+\nII\n", default()),
        ("f.fq", "@x\nA\n+\nII\n@a\nAC\n+\nII\n@b\nAC\n+\nII\n@y\nAC\n+\n", default()),
    ] {
        assert_fails(read_with(path, file, &options), &[path, "⟨skip_bad_records⟩"]);
        let collected = read_with(path, file, &skipping(options)).unwrap();
        assert_eq!(shown(&collected), ["a=AC", "b=AC"], "{file}");
        assert_one_notice(&collected, &["2 bad records", path]);
    }
    let cut = compress(Compression::Gzip, b">a\nACGT\n");
    assert_fails(read_with("f.fa.gz", &cut[..20], &skipping(default())), &["cut short"]);
}

#[test]
fn position_numbers_are_dropped() {
    for file in [
        ">s\n        1 aaccg gt\n        8 tac\n",
        ">s\n1AACCGGT\n8TAC\n",
        ">s\n  aaccg gt     7\r\n  tac         10\r\n",
    ] {
        let collected = read("f.fa", file).unwrap();
        assert_eq!(shown(&collected), ["s=AACCGGTTAC"]);
        assert_one_notice(&collected, &["position numbers"]);
    }
    assert_eq!(shown(&read("f.fa", ">colours\nT012\n3210\n").unwrap()), ["colours=T0123210"]);
}

#[test]
fn a_space_among_qualities_is_named() {
    for rest in ["", "@\nA\n+\nI\n", "@b c\nA\n+\nI\n"] {
        assert_fails(read("f.fq", format!("@a\nACGT\n+\nI II\n{rest}")), &["f.fq:4: a space"]);
    }
}

#[test]
fn csv_is_read_however_a_spreadsheet_saves_it() {
    let fields = InputOptions { meta: vec!["year".to_owned()], ..with_text(&["text"]) };
    for delimiter in [",", ";", "\t"] {
        for above in ["", "sep=_\n", "My text corpus\n\n", "Export__\n__\n"] {
            let table = "ID_ Text _Year\na_\"größe_ \"\"x\"\"\"_1\n\n__\nb__2_\n";
            let text = format!("{above}{table}").replace('_', delimiter);
            for file in resaved(&text) {
                let collected = read_with("t.csv", file, &fields).unwrap();
                assert_eq!(shown(&collected), [&format!("a=größe{delimiter} \"x\""), "b="]);
                assert_eq!(collected.documents[1].meta, br#"{"year":"2"}"#);
                assert_eq!(collected.notices.len(), usize::from(above.contains('x')));
            }
        }
    }
    let csv = |file: &[u8]| read_with("t.csv", file, &with_text(&["text"]));
    assert_eq!(shown(&csv(b"text\none, two\n").unwrap()), ["t.csv:2=one, two"]);
    assert_eq!(shown(&csv(b"id, text\na, typed\n").unwrap()), ["a=typed"]);
    assert_fails(csv(b"id, text\na, \"b, c\"\n"), &["t.csv:2: a space"]);
    assert_fails(read_with("-", "id,body\n", &with_text(&["text"])), &["\"id\", \"body\""]);
    let unquoted = b"id\ttext\na\t\"Hi\" she said\nb\t\"open\nc\tx\n";
    assert_eq!(shown(&csv(unquoted).unwrap()), ["a=\"Hi\" she said", "b=\"open", "c=x"]);
    assert_fails(csv(b"id;body\n1;a\n"), &["no column \"text\"", "\"id\", \"body\""]);
    assert_fails(csv(b"id,text\n1,\"a\n2,b\n"), &["t.csv:2: ", "not closed"]);
    assert_fails(csv(b"id,text\n1,caf\xE9\n"), &["t.csv:2: ", "⟨encoding⟩"]);
}

proptest! {
    #![proptest_config(Config { cases: 50, ..seeded() })]

    #[test]
    fn a_table_gives_the_same_documents_in_every_format(
        rows in vec(("[a-c]{1,3}", "[a ,;\t\r\n\"\\\\\\]}é]{0,12}"), 1..5),
    ) {
        let objects: Vec<_> = rows.iter().map(|(id, q)| json!({"id": id, "q": q})).collect();
        let pretty: Vec<_> = objects.iter().map(|object| format!("{object:#}")).collect();
        let mut files = vec![
            objects.iter().map(|object| format!("{object}\n")).collect(),
            json!(objects).to_string(),
            format!("{:#}", json!(objects)),
            pretty.join("\n"),
        ];
        for delimiter in [',', ';', '\t'] {
            let row = |(id, q): &(_, String)| {
                format!("\n{id}{delimiter}\"{}\"", q.replace('"', "\"\""))
            };
            files.push(format!("id{delimiter}q") + &rows.iter().map(row).collect::<String>());
        }
        let expected: Vec<_> = rows.iter().map(|(id, q)| format!("{id}={q}")).collect();
        for file in files {
            let collected = read_with("-", &file, &with_text(&["q"])).unwrap();
            prop_assert_eq!(&shown(&collected), &expected, "{}", file);
        }
    }
}
