name: Publish

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  check:
    uses: ./.github/workflows/check.yml

  publish:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write # Both registries trust this workflow, so there is no token.
    steps:
      - uses: actions/checkout@v7
      - uses: denoland/setup-deno@v2
        with:
          deno-version: 2.9.6
      - uses: actions/setup-node@v7
        with:
          node-version: 24 # Trusted publishing needs npm 11.5.1.
          package-manager-cache: false
      - name: Check that the tag is the version
        run: test "$GITHUB_REF_NAME" = "v$(jq -r .version deno.json)"
      - run: deno task build:npm
      # Each of the two skips a version that its registry has, so a run that
      # failed halfway can be run again.
      - name: Publish to JSR
        run: deno publish
      - name: Publish to npm
        working-directory: npm
        run: |
          version=$(jq -r .version package.json)
          spec=$(jq -r .name package.json)@$version
          if [ "$(npm view "$spec" version --silent)" = "$version" ]; then
            echo "npm has $spec already"
            exit 0
          fi
          # npm trusts the workflow only if this is its repository.
          npm pkg set repository.type=git "repository.url=git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git"
          # npm refuses a prerelease that has no tag of its own.
          case $version in
            *-*) npm publish --access public --tag next ;;
            *) npm publish --access public ;;
          esac
