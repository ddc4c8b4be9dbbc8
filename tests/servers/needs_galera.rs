//! A cluster of three MariaDB nodes, with Debian's `galera-4`.

use std::process::Child;
use std::sync::Mutex;

use itertools::Itertools;

use super::point;
use crate::support::database::start_server;
use crate::support::gate::held_midway;
use crate::support::*;

fn cluster() -> [(u16, Mutex<Child>); 3] {
    let addresses = [(); 3].map(|()| unused_address());
    let all = addresses.iter().join(",");
    addresses.map(|own| {
        let [copy, catch_up] = [(); 2].map(|()| unused_address());
        let options = format!(
            "--binlog-format=ROW --innodb-autoinc-lock-mode=2 --wsrep-on=ON --wsrep-dirty-reads=ON
             --wsrep-provider=/usr/lib/galera/libgalera_smm.so --wsrep-sst-method=rsync
             --wsrep-sst-receive-address={copy}
             --wsrep-provider-options=gmcast.listen_addr=tcp://{own};base_host=127.0.0.1;\
             ist.recv_addr={catch_up};gcache.size=32M
             --wsrep-node-address={own} --wsrep-cluster-address=gcomm://{all}"
        );
        let first = (own == addresses[0]).then_some("--wsrep-new-cluster");
        let node = start_server(&options.split_whitespace().chain(first).collect_vec());
        let root = Database::administrator(node.0);
        wait_for(&root, "wsrep_local_state_comment", "Synced");
        node
    })
}

fn wait_for(node: &Database, name: &str, value: &str) {
    let sql = format!("SHOW STATUS LIKE '{name}'");
    wait_until(|| node.one(&sql).ends_with(&format!("|{value}")));
}

fn isolate(node: &Database, is_cut_off: bool) {
    node.execute(&format!(
        "SET GLOBAL wsrep_provider_options = 'gmcast.isolate={}'",
        u8::from(is_cut_off)
    ));
}

#[test]
#[ignore = "needs Galera; `make test-mysql` runs it"]
fn a_node_that_is_cut_off_is_left_for_the_next() {
    let nodes = cluster();
    let [first, second, third] = [0, 1, 2].map(|at| nodes[at].0);
    let site = Site::on(second);
    let node = Database::administrator(third);
    point(&site, &[third, first, second]);
    site.add_platform();

    // The node is cut off while the harvest is connected to it.
    let (harvest, gate) = held_midway(&site);
    isolate(&node, true);
    drop(gate);
    Run::finish(harvest).exits(0).says("5 created");

    // It is cut off from the start.
    wait_for(&node, "wsrep_ready", "OFF");
    site.oai.serve(notices(6));
    site.run(&["night"]).exits(0);
    assert_eq!(site.files("registry").len(), 6);
    site.run(&["status", "--check"]).exits(0);
    point(&site, &[third]);
    site.run(&["status", "--check"]).exits(3).complains("WSREP");

    isolate(&node, false);
    wait_for(&node, "wsrep_local_state_comment", "Synced");
    site.run(&["status"]).exits(0).says("6 live");
    site.harvest().exits(0).says("6 unchanged");
}
