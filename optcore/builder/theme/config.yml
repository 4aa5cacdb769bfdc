# What every book shares; its own _config.yml is laid over this. Papermill executes the notebooks,
# and Jupyter Book only renders them.
only_build_toc_files: true
execute:
  execute_notebooks: "off"
parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, html_image, tasklist]
latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false  # its class needs 1.4 GB of fonts
  latex_documents: {targetname: book.tex}
sphinx:
  extra_extensions:
    - sphinx_proof
    - optcore.builder.extensions
  recursive_update: true
  config:
    html_static_path: [book/_static]  # every .css and .js file there is on every page
    templates_path: [book/_templates]
    html_context: {default_mode: auto}
    html_copy_source: false
    # The builder checks that a page can show each output. The PDF omits one that is only HTML.
    suppress_warnings: [myst.header, mystnb.unknown_mime_type, mystnb.mime_priority]
    html_theme_options:
      navbar_persistent: []  # or the menu button does nothing on a phone
      use_download_button: false
      use_fullscreen_button: false
      toc_title: On this page
      show_toc_level: 1
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    math_number_all: false
    math_eqref_format: "({number})"
    numfig_format: {figure: Figure %s, table: Table %s, code-block: Listing %s, section: Section %s}
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    mathjax_path: tex-svg-full.js
    mathjax3_config:
      options: {enableMenu: false}
      svg: {fontCache: global}
      tex:
        packages: {"[-]": [noundefined, noerrors]}  # a bad macro becomes an error that a test sees
    latex_use_xindy: false
    latex_domain_indices: false
    latex_table_style: [booktabs]
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H  # a floating figure could land inside a verdict card
      fncychap: ""
      printindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents\markboth{}{}
      fvset: \fvset{fontsize=\footnotesize}
      sphinxsetup: >-
        TitleColor={rgb}{0.05,0.24,0.38}, InnerLinkColor={rgb}{0,0.36,0.6},
        OuterLinkColor={rgb}{0,0.36,0.6}, verbatimwithframe=false, verbatimforcewraps=true
      preamble: |
        \usepackage{mathtools}
        \setcounter{tocdepth}{1}
        \makeatletter  % in Portuguese, Sphinx leaves no space between the name and the number
        \def\fnum@table{\tablename\unskip~\thetable}\def\fnum@figure{\figurename\unskip~\thefigure}
        % a box's title must not stand alone at the foot of a page
        \AddToHook{env/sphinxadmonition/before}{\par\if@nobreak\else\needspace{6\baselineskip}\fi}
        \AddToHook{env/sphinxadmonition/after}{\@nobreakfalse}
        \makeatother
        \IfFontExistsTF{DejaVu Sans Mono}{\setmonofont{DejaVu Sans Mono}[Scale=0.82]}{}
        \renewenvironment{sphinxthebibliography}[1]  % its page already has a heading
          {\def\chapter*##1{}\begin{thebibliography}{#1}}{\end{thebibliography}}
        \newsavebox{\optcorebox}
        \newcommand{\optcorefit}[1]{\par\sbox{\optcorebox}{\small #1}\noindent\makebox[\linewidth]{%
          \ifdim\wd\optcorebox>\linewidth\resizebox{\linewidth}{!}{\usebox{\optcorebox}}%
          \else\usebox{\optcorebox}\fi}\par\medskip}
