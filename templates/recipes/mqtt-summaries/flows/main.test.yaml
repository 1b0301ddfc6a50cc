tests:
  - name: a minute's readings become one summary
    steps:
      - call: { flow: collect, payload: 20, headers: &hall { topic: rooms/hall/temperature } }
      - call: { flow: collect, payload: 23, headers: *hall }
        expect: { published: [] }
      - advance: 1m
        expect:
          published:
            - topic: rooms/hall/summary
              payload: { count: 2, lowest: 20, highest: 23, mean: 21.5 }
