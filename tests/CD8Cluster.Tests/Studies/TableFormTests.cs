using System.Globalization;
using CD8Cluster.Studies;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Studies;

/// <summary>One random experiment, written in every layout, spelling of time, scale and kind of file.</summary>
public class TableFormTests
{
    private const int Replicates = 2;
    private const string Settings =
        "time.unit=days & time.origin=2024-02-20 & conditions.Vehicle={} & conditions.Drug={}";

    private static readonly string[] Arms = ["Vehicle", "Drug"];

    private static readonly (string Heading, Func<int, string> Cell, Func<int, string> Label)[] Clocks =
    [
        ("day", day => $"{day}", day => $"Day {day}"),
        ("Time (h)", day => $"{24 * day}", day => $"{24 * day} h"),
        ("DaysPI", day => $"d{day}", day => day % 7 == 0 ? $"Week {day / 7}" : $"{day} dpi"),
        ("Date", Date, Date),
    ];

    private static readonly (string Settings, Func<int, string> Write)[] Scales =
    [
        ("", amount => $"{amount / 10_000m}"),
        ("", amount => $"{amount / 100m}%"),
        (" & observe.f8.unit=percent", amount => $"{amount / 100m}"),
        (" & observe.f8.unit=1e-4", amount => $"{amount}"),
    ];

    private static readonly Func<string, string>[] Containers =
    [
        text => text,
        text => text.Replace(',', '\t').ReplaceLineEndings("\r\n"),
        text => text.Replace(',', ';').Replace('.', ','),
        text => $"xlsx:{text}",
    ];

    private static readonly Func<Sheet, string>[] Layouts =
    [
        Long,
        Nonmem,
        Tidy,
        DaysAcross,
        DaysAcrossInTwoRows,
        DaysDown,
    ];

    [Fact]
    [Trait("Tier", "Slow")]
    public void Every_form_gives_the_same_data()
    {
        Gen<Point[]> experiments =
            from days in Gen.Int[0, 60].ArrayUnique[2, 4]
            from donors in Gen.Int[2, 4]
            from amounts in Gen.Int[1, 9_999].Array[days.Length * donors * Replicates]
            select Points(days, donors, amounts);
        experiments.Check(6, points =>
        {
            var forms =
                from layout in Layouts
                from clock in Clocks
                from scale in Scales
                from container in Containers
                select (layout, clock, scale, container);
            foreach (var (layout, clock, scale, container) in forms)
            {
                string table = container(layout(new(points, clock.Heading, clock.Cell, clock.Label, scale.Write)));
                Study study = TestTable.Load(Settings + scale.Settings, ("data.csv", TestTable.Bytes(table)));
                Assert.True(Expected(points).SequenceEqual(Read(study)), table);
                Assert.True(study.Warnings.Count == 0, $"{table}\n{string.Concat(study.Warnings)}");
            }

            // And with a file for each donor.
            IGrouping<string, Point>[] donors = [.. points.GroupBy(point => point.Donor)];
            string files = string.Join(
                ',',
                donors.Select(own => $"{{file='{own.Key}',donor='{own.Key}',condition='{own.First().Arm}'}}")
            );
            (string, byte[])[] tables =
            [
                .. donors.Select(own =>
                    (
                        own.Key,
                        TestTable.Bytes(Lines(["day,f8", .. own.Select(point => $"{point.Day},{point.Amount}e-4")]))
                    )
                ),
            ];
            Assert.Equal(Expected(points), Read(TestTable.Load($"{Settings} & data=[{files}]", tables)));
        });
    }

    private static Point[] Points(int[] days, int donors, int[] amounts)
    {
        var places =
            from donor in Enumerable.Range(0, donors)
            from day in days
            from replicate in Enumerable.Range(1, Replicates)
            select (donor, day, replicate);
        return
        [
            .. places.Zip(amounts, (place, amount) =>
                new Point(Arms[2 * place.donor / donors], $"M{place.donor + 1}", place.day, place.replicate, amount)
            ),
        ];
    }

    private static IEnumerable<(string, string, double, double)> Expected(Point[] points) =>
        points
            .Select(point =>
                (
                    point.Arm,
                    point.Donor,
                    (double)point.Day,
                    double.Parse($"{point.Amount}e-4", CultureInfo.InvariantCulture)
                )
            )
            .Order();

    private static IEnumerable<(string, string, double, double)> Read(Study study) =>
        study.Data!.Measurements.Select(m => (m.Condition, m.Point.Donor, m.Point.Time, m.Point.Value)).Order();

    private static string Date(int day) => $"{new DateTime(2024, 2, 20).AddDays(day):yyyy-MM-dd}";

    private static string Lines(IEnumerable<string> lines) => string.Join('\n', lines);

    private static string Long(Sheet sheet) =>
        Lines([
            $"Mouse,Group,{sheet.Heading},replicate,f8",
            .. sheet.Points.Select(p => $"{p.Donor},{p.Arm},{sheet.Time(p.Day)},{p.Replicate},{sheet.Value(p.Amount)}"),
        ]);

    private static string Nonmem(Sheet sheet) =>
        Lines([
            $"ID,TRT,{sheet.Heading},EVID,f8",
            .. sheet.Points.Select(p =>
                $"{p.Donor},{p.Arm},{sheet.Time(p.Day)},1,0\n"
                + $"{p.Donor},{p.Arm},{sheet.Time(p.Day)},0,{sheet.Value(p.Amount)}"
            ),
        ]);

    private static string Tidy(Sheet sheet) =>
        Lines([
            $"donor,condition,{sheet.Heading},variable,value",
            .. sheet.Points.Select(p =>
                $"{p.Donor},{p.Arm},{sheet.Time(p.Day)},f8,{sheet.Value(p.Amount)}\n"
                + $"{p.Donor},{p.Arm},{sheet.Time(p.Day)},weight,20"
            ),
        ]);

    private static string DaysAcross(Sheet sheet) =>
        Lines([$"Mouse,Arm,{string.Join(',', sheet.Days.Select(day => $"{sheet.Label(day)},"))}", .. DonorRows(sheet)]);

    private static string DaysAcrossInTwoRows(Sheet sheet) =>
        Lines([
            $",,{string.Join(',', sheet.Days.Select(day => $"{sheet.Label(day)},"))}",
            $"Mouse,Arm,{string.Join(',', sheet.Days.Select(_ => "rep 1,rep 2"))}",
            .. DonorRows(sheet),
        ]);

    private static IEnumerable<string> DonorRows(Sheet sheet) =>
        sheet
            .Points.GroupBy(p => $"{p.Donor},{p.Arm}")
            .Select(own => $"{own.Key},{string.Join(',', own.Select(p => sheet.Value(p.Amount)))}");

    private static string DaysDown(Sheet sheet)
    {
        Point[] columns = [.. sheet.Points.Where(p => p.Day == sheet.Days[0])];
        return Lines([
            $",{string.Join(',', columns.Select(p => p == Array.Find(columns, first => first.Arm == p.Arm) ? p.Arm : ""))}",
            $"{sheet.Heading},{string.Join(',', columns.Select(p => p.Replicate == 1 ? p.Donor : ""))}",
            .. sheet
                .Points.GroupBy(p => p.Day)
                .Select(same => $"{sheet.Time(same.Key)},{string.Join(',', same.Select(p => sheet.Value(p.Amount)))}"),
        ]);
    }

    private sealed record Point(string Arm, string Donor, int Day, int Replicate, int Amount);

    private sealed record Sheet(
        Point[] Points,
        string Heading,
        Func<int, string> Time,
        Func<int, string> Label,
        Func<int, string> Value
    )
    {
        public int[] Days => [.. Points.Select(point => point.Day).Distinct()];
    }
}
