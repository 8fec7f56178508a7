using System.Globalization;
using System.Text.Json.Nodes;
using CD8Cluster.Analyses;
using CD8Cluster.Storage.Files;
using CD8Cluster.Studies.Petab;
using CsvHelper;
using CsvHelper.Configuration;

namespace CD8Cluster.Reports.Text;

/// <summary>
/// Writes a simulation as PEtab's table, which is the measurement table with simulated values, or as JSON.
/// </summary>
internal static class SimulationTable
{
    private const string ValueColumn = "simulation";

    /// <summary>A value that a failed solve did not reach is left empty.</summary>
    public static string ToTsv(PetabSimulation simulation)
    {
        string[] headings =
        [
            .. simulation
                .Rows.SelectMany(row => row.Measurement.Row.Headings)
                .Distinct()
                .Where(heading => heading != ValueColumn),
        ];
        using var text = new StringWriter();
        using var writer = new CsvWriter(
            text,
            new CsvConfiguration(CultureInfo.InvariantCulture) { Delimiter = "\t", NewLine = "\n" }
        );
        Write(
            headings.Select(heading =>
                heading == PetabMeasurement.ValueColumn ? ValueColumn : AsText(new("", heading, default))
            )
        );
        foreach (SimulatedMeasurement row in simulation.Rows)
        {
            string value = double.IsNaN(row.Value) ? "" : row.Value.ToString(CultureInfo.InvariantCulture);
            Write(
                headings.Select(heading =>
                    heading == PetabMeasurement.ValueColumn ? value : AsText(row.Measurement.Row[heading])
                )
            );
        }

        writer.Flush();
        return text.ToString();

        void Write(IEnumerable<string> cells)
        {
            foreach (string cell in cells)
            {
                writer.WriteField(cell);
            }

            writer.NextRecord();
        }
    }

    /// <summary>A number that is not finite is null, except that a steady state has the time "inf".</summary>
    public static JsonObject ToJson(PetabSimulation simulation) =>
        new()
        {
            ["llh"] = JsonFiles.Number(simulation.LogLikelihood),
            ["chi2"] = JsonFiles.Number(simulation.Chi2),
            ["simulations"] = JsonFiles.List(simulation.Rows, ToJson),
        };

    private static JsonObject ToJson(SimulatedMeasurement row)
    {
        var json = new JsonObject { ["observableId"] = row.Measurement.Observable.Id };
        foreach (Field id in row.Measurement.Design.Select(heading => row.Measurement.Row[heading]))
        {
            json[id.Heading] = id.IsEmpty ? null : id.Text;
        }

        json["time"] = JsonFiles.Number(row.Measurement.Time) ?? "inf";
        json[ValueColumn] = JsonFiles.Number(row.Value);
        return json;
    }

    // A spreadsheet would run such a cell as a formula. A list of overrides may rightly start with a negative number.
    private static string AsText(Field cell) =>
        cell.Text is ['=' or '+' or '-' or '@', ..]
        && !(
            cell.Split() is [{ AsNumber: not null }, .. var rest]
            && rest.All(part => part.AsNumber is not null || part.Text.All(IsNameLetter))
        )
            ? $"'{cell.Text}"
            : cell.Text;

    private static bool IsNameLetter(char letter) => char.IsAsciiLetterOrDigit(letter) || letter == '_';
}
