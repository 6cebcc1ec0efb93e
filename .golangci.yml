version: "2"
run:
  timeout: 10m
  tests: true
  build-tags: [manual]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
  settings:
    # Who may import whom. Each group stands on those that come before it here.
    depguard:
      rules:
        macimpl:
          files: ["**/macimpl/**", "!$test"]
          list-mode: strict
          allow: [$gostd, net/netip]
          deny: &impure
            - {pkg: os, desc: &pure "the MACs and the core have no I/O, clock or goroutine"}
            - {pkg: net, desc: *pure}
            - {pkg: syscall, desc: *pure}
            - {pkg: log, desc: *pure}
            - {pkg: io/fs, desc: *pure}
            - {pkg: io/ioutil, desc: *pure}
            - {pkg: path/filepath, desc: *pure}
            - {pkg: crypto/rand, desc: *pure}
            - {pkg: context, desc: *pure}
            - {pkg: sync, desc: *pure}
            - {pkg: runtime, desc: *pure}
        core:
          files: ["**/internal/core/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - net/netip
            - &macimpl github.com/learning-mac/lmac/macimpl
            - &radio github.com/learning-mac/lmac/radio$
            - &core github.com/learning-mac/lmac/internal/core
          deny: *impure
        config:
          files: ["**/internal/config/**", "!$test"]
          list-mode: lax
          allow:
            - &config github.com/learning-mac/lmac/internal/config
          deny: &others [{pkg: github.com/learning-mac/lmac/, desc: "this group may not stand on that one: see .golangci.yml"}]
        sys:
          files: ["**/internal/sys/**", "!$test"]
          list-mode: lax
          allow:
            - *radio
            - &sys github.com/learning-mac/lmac/internal/sys
          deny: *others
        observe:
          files: ["**/internal/observe/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - &observe github.com/learning-mac/lmac/internal/observe
          deny: *others
        scenario:
          files: ["**/internal/scenario/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *observe
            - &scenario github.com/learning-mac/lmac/internal/scenario
          deny: *others
        study:
          files: ["**/internal/study/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *observe
            - *scenario
            - &study github.com/learning-mac/lmac/internal/study
          deny: *others
        card:
          files: ["**/internal/card/**", "!$test", "!**/radiotap/captures/**"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *sys
            - &card github.com/learning-mac/lmac/internal/card
          deny: *others
        emu:
          files: ["**/internal/emu/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *sys
            - *observe
            - *scenario
            - &emu github.com/learning-mac/lmac/internal/emu
          deny: *others
        exported:
          files: ["**/radio/**", "**/daemon/**", "**/medium/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *sys
            - *observe
            - *scenario
            - *card
            - *emu
            - &radios github.com/learning-mac/lmac/radio/
          deny: *others
        web:
          files: ["**/internal/web/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *observe
            - *scenario
            - *emu
            - &daemon github.com/learning-mac/lmac/daemon
            - &web github.com/learning-mac/lmac/internal/web
          deny: *others
        docker:
          files: ["**/internal/docker/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *config
            - *sys
            - *observe
            - *scenario
            - *emu
            - *web
            - &docker github.com/learning-mac/lmac/internal/docker
          deny: *others
        hwsim:
          files: ["**/internal/hwsim/**", "!$test"]
          list-mode: lax
          allow:
            - *macimpl
            - *radio
            - *core
            - *sys
            - *observe
            - *scenario
            - *emu
          deny: *others
        testrig: # so that the tests of other packages can import it
          files: ["**/internal/testrig/**", "!$test"]
          list-mode: lax
          allow:
            - &testrig github.com/learning-mac/lmac/internal/testrig
            - github.com/learning-mac/lmac/internal/sys/namespace
          deny: *others
        product:
          files: ["!$test", "!**/internal/testrig/**", "!**/radiotap/captures/**", "!**/lmactest/**"]
          deny:
            - {pkg: *testrig, desc: only tests use the rig}
            - {pkg: testing, desc: only tests and their helpers use it}
            - {pkg: github.com/learning-mac/lmac/lmactest, desc: &stack "the TCP/IP stack stays out of the lmac binary"}
            - {pkg: gvisor.dev, desc: *stack}
            - {pkg: golang.zx2c4.com/wireguard, desc: *stack}
        lmactest:
          files: ["**/lmactest/**", "!$test"]
          deny: [{pkg: *testrig, desc: only our own tests use the rig}]
    forbidigo: # in the pure packages alone, by the exclusion below
      forbid:
        - {pattern: '^(time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)|fmt\.Print.*)$', msg: *pure}
    errcheck:
      # Failing to print to a terminal or a closed pipe leaves nothing to do.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    misspell:
      ignore-rules: [mosquitto, licence]
  exclusions:
    rules:
      - {linters: [forbidigo], path-except: ^(macimpl|internal/core)/}
      - {linters: [forbidigo], path: _test\.go$}
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt, goimports]
