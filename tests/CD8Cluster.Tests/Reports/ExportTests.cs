using System.IO.Compression;
using CD8Cluster.Analyses;
using CD8Cluster.Reports.Export;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;
using CD8Cluster.Studies.Tables;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Reports;

public class ExportTests
{
    private static readonly string[] Texts = ["=1+1", "@SUM(A1)", "-2+3", "-20", "a;=b", "τ, \"late\""];

    [Fact]
    public async Task In_a_csv_file_no_text_can_run_as_a_formula()
    {
        using var folder = new TempFolder();

        string file = Assert.Single(await new CsvExport().WriteAsync([Table("a/b")], folder["out"]));

        Assert.Equal(
            "\uFEFF'=name,value\r\n'=1+1,-0.1\r\n'@SUM(A1),\r\n'-2+3,1E-300\r\n-20,3\r\n\"a;=b\",4\r\n\"τ, "
                + "\"\"late\"\"\",5\r\n",
            System.Text.Encoding.UTF8.GetString(File.ReadAllBytes(file))
        );
        Assert.Equal(folder["out"], Path.GetDirectoryName(file));
    }

    [Fact]
    public async Task In_a_workbook_text_stays_text_and_a_long_table_goes_on_in_further_sheets()
    {
        using var folder = new TempFolder();
        string name = $"posterior-a/b{new string('x', 40)}";

        await new WorkbookExport(rowsPerSheet: 4).WriteAsync([Table(name)], folder["out.xlsx"]);

        InputFile file = new DiskFiles().Open(folder["out.xlsx"], null);
        string[] sheets = [$"posterior-a_b{new string('x', 18)}", $"posterior-a_b{new string('x', 14)} (2)"];
        Cell[][] rows = [.. sheets.SelectMany(sheet => Grid.Read(file, sheet: sheet).Rows.Skip(1))];
        Assert.Equal(Texts, rows.Select(row => row[0].Text));
        Assert.All(rows, row => Assert.Equal(CellKind.Text, row[0].Kind));
        Assert.Equal(["-0.1", "1E-300", "3", "4", "5"], rows.Where(row => row[1].IsNumber).Select(row => row[1].Text));
        using var zip = new ZipArchive(new MemoryStream(file.Bytes));
        Assert.All(zip.Entries, entry =>
            Assert.DoesNotContain("<f>", new StreamReader(entry.Open()).ReadToEnd(), StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Columns_that_differ_only_in_case_are_all_renamed()
    {
        string[] names = ["k", "K", "kOn", "Kon", "k_lowercase", "tau"];

        string[] headings = ParameterColumnNames.Distinct(names);

        Assert.Equal(["k_lowercase_", "K_uppercase", "kOn_capital2", "Kon_capital1", "k_lowercase", "tau"], headings);
        Assert.Equal(headings, names.Select(name => ParameterColumnNames.Find(name, headings, names)));
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public async Task An_exported_posterior_holds_the_rows_of_the_run_and_can_be_simulated()
    {
        using var toy = new ToyFolder();
        toy.Write(
            "decay.model",
            "k ~ uniform(0, 2)\nK ~ uniform(1, 3)\nweight ~ uniform(0, 0.1)\nx' = weight - k * x\nx(0) = K\n"
        );
        await toy.RunAsync("run study.toml --out run");

        await toy.RunAsync("export run --format csv --out tables");
        await toy.RunAsync("export run --format xlsx");
        await toy.RunAsync("report run --out pages/first.html");

        ParameterTable exported = ParameterTable.Read(toy["tables/posterior-decay.csv"], ["k", "K", "weight"]);
        Assert.Equal(toy.Column<double>("run/posterior/decay.parquet", "k_lowercase"), exported.Columns["k"]);
        Assert.Equal(toy.Column<double>("run/posterior/decay.parquet", "K_uppercase"), exported.Columns["K"]);
        Assert.Equal(toy.Column<double>("run/posterior/decay.parquet", "parameter_weight"), exported.Columns["weight"]);
        Assert.InRange(toy.Column<double?>("run/tolerances.parquet", "K_uppercase_median")[0]!.Value, 1, 3);
        Assert.Equal(
            (await toy.RunAsync("simulate decay.model --times 1 --parameters run/posterior/decay.parquet")).Output,
            (await toy.RunAsync("simulate decay.model --times 1 --parameters tables/posterior-decay.csv")).Output
        );
        Assert.Equal(
            301,
            Grid.Read(new DiskFiles().Open(toy["run/export.xlsx"], null), sheet: "posterior-line").Rows.Count
        );
        Assert.StartsWith(
            "model,condition,output,time",
            File.ReadAllText(toy["tables/predictions.csv"]),
            StringComparison.Ordinal
        );
        Assert.Contains("</html>", File.ReadAllText(toy["pages/first.html"]), StringComparison.Ordinal);
    }

    private static ResultTable Table(string name)
    {
        IReadOnlyList<Column> columns =
        [
            new("=name", Texts),
            new("value", new double?[] { -0.1, null, 1e-300, 3, 4, 5 }),
        ];
        return new(name, () => Task.FromResult(columns));
    }
}
