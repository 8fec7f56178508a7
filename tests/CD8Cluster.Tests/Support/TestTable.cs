using System.Text;
using CD8Cluster.Studies;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Tests.Support;

/// <summary>Loads tables in a study that observes f8, with no disk. Settings are parted by " &amp; ".</summary>
internal static class TestTable
{
    private const string StudyText =
        "data = 'data.csv'\n[models.m]\nfile = 'm.model'\n[observe.f8]\n[sampler]\ntolerance = 1\n";

    /// <summary>Text that starts with "xlsx:" is saved as a workbook, whose sheets are parted by "|".</summary>
    public static byte[] Bytes(string text) =>
        text.StartsWith("xlsx:", StringComparison.Ordinal)
            ? TestWorkbook.Of(text[5..].Split('|'))
            : Encoding.UTF8.GetBytes(text);

    public static DataSet Read(string text, string settings = "") => Read(Bytes(text), settings);

    public static DataSet Read(byte[] bytes, string settings = "") => Load(settings, ("data.csv", bytes)).Data!;

    public static Study Load(string settings, params (string Name, byte[] Bytes)[] tables)
    {
        (string Name, byte[] Bytes)[] files =
        [
            ("study.toml", Bytes(StudyText)),
            ("m.model", Bytes("output f8 = 0.1\noutput virus = 1")),
            .. tables,
        ];
        var request = new StudyRequest(
            "study.toml",
            null,
            settings.Split(" & ", StringSplitOptions.RemoveEmptyEntries)
        );
        return StudyLoader.Load(
            new StudyInputs(
                request,
                new([.. files.Select(file => new InputFile(file.Name, file.Name, file.Bytes))], [])
            )
        );
    }

    /// <summary>Each measurement as time=value, after its condition and any output other than f8.</summary>
    public static string Show(DataSet data) =>
        string.Join(
            ' ',
            data.Measurements.OrderBy(m => (m.Condition, m.Output, m.Point.Time, m.Point.Value))
                .Select(m =>
                    $"{(m.Condition.Length > 0 ? $"{m.Condition}:" : "")}{(m.Output == "f8" ? "" : $"{m.Output}:")}{m.Point.Time:G12}={m.Point.Mark}{m.Point.Value:G12}"
                )
        );
}
