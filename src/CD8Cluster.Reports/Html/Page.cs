using System.Globalization;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using CD8Cluster.Models;

namespace CD8Cluster.Reports.Html;

/// <summary>Builds one self-contained HTML file. Every value put into its markup is escaped.</summary>
internal sealed class Page(string title)
{
    private readonly List<Lazy<string>> parts = [];
    private readonly List<(string Id, string Heading)> sections = [];
    private int figures;
    private int contentsAt;

    /// <summary>A live page asks for itself again every few seconds.</summary>
    public bool IsLive { get; init; }

    public static string Escape(string text) =>
        WebUtility.HtmlEncode(
            string.Concat(
                text.Select(letter => char.IsControl(letter) && letter is not ('\n' or '\t') ? '\uFFFD' : letter)
            )
        );

    /// <summary>The literal parts are markup, and the values are text.</summary>
    public void Add(FormattableString markup) =>
        AddMarkup(
            string.Format(
                CultureInfo.InvariantCulture,
                markup.Format,
                [
                    .. markup
                        .GetArguments()
                        .Select(value => value is IFormattable and ValueType ? value : Escape(value?.ToString() ?? "")),
                ]
            )
        );

    public void Paragraph(string text) => Add($"<p>{text}</p>");

    public void Preformatted(IEnumerable<string> lines) => Add($"<pre>{string.Join('\n', lines)}</pre>");

    /// <summary>The list of sections goes where the first of them begins.</summary>
    public void Section(string id, string heading)
    {
        contentsAt = sections.Count == 0 ? parts.Count : contentsAt;
        sections.Add((id, heading));
        Add($"<h2 id=\"{id}\">{heading}</h2>");
    }

    public void Warnings(IEnumerable<string> warnings)
    {
        string[] all = [.. warnings.Distinct()];
        if (all.Length > 0)
        {
            string items = string.Concat(all.Select(warning => $"<li>{Escape(warning)}</li>"));
            AddMarkup($"<div class=\"warnings\"><strong>Read with care</strong><ul>{items}</ul></div>");
        }
    }

    /// <summary>The first columns hold words, and the rest numbers.</summary>
    public void Table(IReadOnlyList<string> headings, IEnumerable<IReadOnlyList<string>> rows, int wordColumns = 1)
    {
        AddMarkup(
            $"<div class=\"table\"><table><thead>{Row("th", headings)}</thead><tbody>\n"
                + $"{string.Concat(rows.Select(row => Row("td", row)))}</tbody></table></div>"
        );

        string Row(string tag, IReadOnlyList<string> cells) =>
            $"<tr>{string.Concat(cells.Select((cell, column) => Cell(tag, cell, column)))}</tr>\n";

        string Cell(string tag, string text, int column) =>
            $"<{tag}{(column < wordColumns ? "" : " class=\"n\"")}>{Escape(text)}</{tag}>";
    }

    public void Figures(IEnumerable<Chart> charts)
    {
        Chart[] all = [.. charts];
        Add($"<div class=\"{(all.Any(chart => chart.Width > 400) ? "figures large" : "figures")}\">");
        foreach (Chart chart in all)
        {
            string id = $"figure{++figures}";
            parts.Add(
                new(() => $"<figure id=\"{id}\">{chart.ToSvg(id)}<button type=\"button\">Save SVG</button></figure>")
            );
        }

        Add($"</div>");
    }

    /// <summary>Folded away until the reader opens it.</summary>
    public void Details(string summary, Action write)
    {
        Add($"<details><summary>{summary}</summary>");
        write();
        Add($"</details>");
    }

    /// <summary>
    /// Takes in another page's sections. Its figures are drawn once, however many pages it goes into.
    /// </summary>
    public void Append(Page other)
    {
        parts.AddRange(other.parts);
        sections.AddRange(other.sections);
    }

    /// <summary>The content policy lets nothing load from elsewhere, and no script run but the page's own.</summary>
    public string ToHtml()
    {
        string[] rendered = new string[parts.Count];
        Parallel.For(0, parts.Count, part => rendered[part] = parts[part].Value);
        string script = Resource("report.js") + (IsLive ? Resource("watch.js") : "");
        string hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        IEnumerable<string> links = sections.Select(section =>
            $"<a href=\"#{section.Id}\">{Escape(section.Heading)}</a>"
        );
        string contents = $"<nav>{string.Concat(links)}</nav>";
        string policy =
            $"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{hash}'"
            + (IsLive ? "; connect-src 'self'" : "");
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <title>{Escape(title)}</title>
            <style>{Resource("report.css")}</style>
            </head>
            <body>
            <h1>{Escape(title)}</h1>
            <main>
            {string.Join('\n', [.. rendered[..contentsAt], contents, .. rendered[contentsAt..]])}
            </main>
            <footer>Written by CD8Cluster {Product.Version}.</footer>
            <script>{script}</script>
            </body>
            </html>

            """;
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private void AddMarkup(string markup) => parts.Add(new(markup));
}
