using System.Globalization;
using System.IO.Compression;
using System.Security;

namespace CD8Cluster.Tests.Support;

/// <summary>
/// The least that ECMA-376 asks of a workbook, with a sheet for each piece of comma-separated text. A first line
/// [NAME] names the sheet. 2.5% is a number formatted as a percentage, 2.5"%" one that only prints the sign, and
/// 2024-03-01 a date. A cell &lt;&lt; is merged with the one to its left, and ^^ with the one above.
/// </summary>
internal static class TestWorkbook
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    private const string Styles =
        "<numFmts><numFmt numFmtId='164' formatCode='0.0\"%\"'/></numFmts>"
        + "<cellXfs><xf numFmtId='0'/><xf numFmtId='10'/><xf numFmtId='164'/><xf numFmtId='14'/></cellXfs>";

    public static byte[] Of(params string[] sheets)
    {
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            string listed = Each(i => $"<sheet name='{Name(sheets[i]) ?? $"S{i}"}' sheetId='{i + 1}' r:id='r{i}'/>");
            string links = Each(i =>
                $"<Relationship Id='r{i}' Type='{Relations}/worksheet' Target='worksheets/sheet{i}.xml'/>"
            );
            string styles = $"<Relationship Id='s' Type='{Relations}/styles' Target='styles.xml'/>";
            Add(
                zip,
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Relations}'><sheets>{listed}</sheets></workbook>"
            );
            Add(
                zip,
                "xl/_rels/workbook.xml.rels",
                $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{links}{styles}</Relationships>"
            );
            Add(zip, "xl/styles.xml", $"<styleSheet xmlns='{Main}'>{Styles}</styleSheet>");
            foreach ((int index, string sheet) in sheets.Index())
            {
                string[][] cells =
                [
                    .. sheet.Split('\n').Skip(Name(sheet) is null ? 0 : 1).Select(line => line.Split(',')),
                ];
                string rows = string.Concat(cells.Select(Row));
                Add(
                    zip,
                    $"xl/worksheets/sheet{index}.xml",
                    $"<worksheet xmlns='{Main}'><sheetData>{rows}</sheetData>{Merges(cells)}</worksheet>"
                );
            }
        }

        return bytes.ToArray();

        string Each(Func<int, string> element) => string.Concat(Enumerable.Range(0, sheets.Length).Select(element));
    }

    private static string? Name(string sheet) =>
        sheet.StartsWith('[') ? sheet[1..sheet.IndexOf(']', StringComparison.Ordinal)] : null;

    private static void Add(ZipArchive zip, string name, string xml)
    {
        using var writer = new StreamWriter(zip.CreateEntry(name).Open());
        writer.Write(xml);
    }

    private static string Place(int row, int column) => $"{(char)('A' + column)}{row + 1}";

    private static string Row(string[] cells, int row) =>
        $"<row r='{row + 1}'>{string.Concat(cells.Select((text, column) => Cell(text, Place(row, column))))}</row>";

    private static string Cell(string text, string place) =>
        text switch
        {
            "" or "<<" or "^^" => "",
            _ when IsNumber(text) => $"<c r='{place}'><v>{text}</v></c>",
            [.. var shown, '%'] when IsNumber(shown) => $"<c r='{place}' s='1'><v>{shown}e-2</v></c>",
            [.. var shown, '"', '%', '"'] => $"<c r='{place}' s='2'><v>{shown}</v></c>",
            _ when DateTime.TryParseExact(text, "yyyy-MM-dd", null, DateTimeStyles.None, out DateTime date) =>
                $"<c r='{place}' s='3'><v>{date.ToOADate()}</v></c>",
            _ => $"<c r='{place}' t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
        };

    private static bool IsNumber(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private static string Merges(string[][] cells)
    {
        IEnumerable<string> ranges =
            from row in Enumerable.Range(0, cells.Length)
            from column in Enumerable.Range(0, cells[row].Length)
            where cells[row][column] is not ("<<" or "^^")
            let right = cells[row].Skip(column + 1).TakeWhile(text => text == "<<").Count()
            let down = cells.Skip(row + 1).TakeWhile(line => line.ElementAtOrDefault(column) == "^^").Count()
            where right + down > 0
            select $"<mergeCell ref='{Place(row, column)}:{Place(row + down, column + right)}'/>";
        return ranges.Any() ? $"<mergeCells>{string.Concat(ranges)}</mergeCells>" : "";
    }
}
