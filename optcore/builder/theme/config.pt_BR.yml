# Laid over config.yml for a book in Portuguese.
sphinx:
  config:
    language: pt_BR
    html_theme_options: {toc_title: Nesta página, search_bar_text: Buscar neste livro...}
    bibtex_reference_style: pt
    bibtex_default_style: pt
    numfig_format: {figure: Figura %s, table: Tabela %s, code-block: Listagem %s, section: Seção %s}
    nb_code_prompt_show: Mostrar o código
    nb_code_prompt_hide: Ocultar o código
    togglebutton_hint: Clique para mostrar
    togglebutton_hint_hide: Clique para ocultar
    latex_elements:
      tableofcontents: \renewcommand{\contentsname}{Sumário}\sphinxtableofcontents\markboth{}{}
      polyglossia: |  # without texlive-lang-portuguese, words are not hyphenated
        \usepackage{polyglossia}
        \makeatletter\ifdefined\l@portuges\else\let\l@portuges\l@nohyphenation\fi\makeatother
