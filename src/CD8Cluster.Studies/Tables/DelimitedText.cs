using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Models;
using CD8Cluster.Studies.Inputs;
using CsvHelper;
using CsvHelper.Configuration;

namespace CD8Cluster.Studies.Tables;

/// <summary>Reads a table whose cells are parted by commas, semicolons, tabs, bars or spaces.</summary>
internal static partial class DelimitedText
{
    private const string Spaces = " ";
    private const int SampledLines = 199;

    private static readonly string[] Delimiters = ["\t", ";", ",", "|"];

    public static Grid Read(InputFile file, string? delimiter)
    {
        string text = file.ReadText().ReplaceLineEndings("\n");
        if (
            text.StartsWith("sep=", StringComparison.OrdinalIgnoreCase)
            && text.IndexOf('\n', StringComparison.Ordinal) == 5
        )
        {
            delimiter = text[4..5];
            text = text[5..];
        }

        if (delimiter is null)
        {
            delimiter = Detect(text);
            text = delimiter == Spaces ? Padding().Replace(text, "") : text;
        }

        (long rows, long cells) = Count(text, delimiter[0]);
        Grid.RequireWithinLimits(file, rows, cells);
        return new(file.Name, Rows(file, text, delimiter)) { Delimiter = delimiter };
    }

    private static (long Rows, long Cells) Count(string text, char delimiter)
    {
        long rows = 0;
        long cells = 0;
        bool isQuoted = false;
        bool isBlank = true;
        bool atStartOfCell = true;
        foreach (char letter in text)
        {
            if (letter == '"' && (isQuoted || atStartOfCell))
            {
                // A doubled mark closes the quotation and opens it again.
                isQuoted = !isQuoted;
                atStartOfCell = true;
            }
            else if (!isQuoted && (letter == delimiter || letter == '\n'))
            {
                cells += letter == '\n' && isBlank && atStartOfCell ? 0 : 1;
                rows += letter == '\n' && !isBlank ? 1 : 0;
                isBlank |= letter == '\n';
                atStartOfCell = true;
            }
            else if (letter != ' ')
            {
                isBlank = false;
                atStartOfCell = false;
            }
        }

        return isBlank ? (rows, cells) : (rows + 1, cells + 1);
    }

    private static List<Cell[]> Rows(InputFile file, string text, string delimiter)
    {
        using var parser = new CsvParser(
            new StringReader(text),
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = delimiter,
                BadDataFound = null,
                IgnoreBlankLines = false,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = delimiter == Spaces ? [] : [' '],
            }
        );
        var texts = new CellTexts();
        var rows = new List<Cell[]>();
        for (int line = 1; parser.Read(); line = parser.RawRow + 1)
        {
            if (parser.RawRow > line && parser.RawRecord.Count('"') % 2 == 1)
            {
                throw new SourceLocation(file.Name, line).Error(
                    "a quotation mark on this line is never closed. Close or remove it."
                );
            }

            var row = new Cell[parser.Count];
            for (int column = 0; column < row.Length; column++)
            {
                row[column] = new(texts.Clean(parser[column]), line, column + 1);
            }

            if (!Array.TrueForAll(row, cell => cell.IsEmpty))
            {
                rows.Add(row);
            }
        }

        return rows;
    }

    // The first of these that most lines hold: a file with tabs or semicolons may hold decimal commas as well.
    private static string Detect(string text)
    {
        string[] lines =
        [
            .. text.Split('\n', SampledLines + 1)
                .Take(SampledLines)
                .Where(line => !string.IsNullOrWhiteSpace(line))
                .Select(line => Quotation().Replace(line, "_").Trim(' ', '\t')),
        ];
        int[] counts =
        [
            .. Delimiters.Select(delimiter => lines.Count(line => line.Contains(delimiter, StringComparison.Ordinal))),
        ];
        if (counts.Max() > 0)
        {
            return Delimiters[Array.FindIndex(counts, count => count > 0.75 * counts.Max())];
        }

        // A lone column may hold a space in its heading, or in 1 200.
        bool isSpaced = lines.Length > 1 && lines.All(line => line.Contains(' ', StringComparison.Ordinal));
        return isSpaced && !lines[^1].EndsWith('%') ? Spaces : ",";
    }

    [GeneratedRegex("\"[^\"]*\"?")]
    private static partial Regex Quotation();

    // All but the last space of a run, and the spaces that begin a line.
    [GeneratedRegex("^ +| (?= |$)", RegexOptions.Multiline)]
    private static partial Regex Padding();
}
