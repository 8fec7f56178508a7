using System.Text;
using CD8Cluster.Runs;
using CD8Cluster.Studies.Data;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Studies;

/// <summary>One small table, saved in each way that people save it.</summary>
public class DataFileTests
{
    private const string Clean = "donor,day,f8\nZoé,7,0.021\nZoé,14,0.0157\nB,7,0.007\nB,14,0.125\n";
    private static readonly (string, double, double)[] Expected =
    [
        ("B", 7, 0.007),
        ("Zoé", 7, 0.021),
        ("B", 14, 0.125),
        ("Zoé", 14, 0.0157),
    ];

    [Theory]
    [InlineData(Clean)]
    [InlineData("donor,day,f8\r\nB,14,0.125\r\nZoé,7,0.021\r\nB,7,0.007\r\nZoé,14,0.0157")]
    [InlineData("donor,day,f8\rZoé,7,0.021\rZoé,14,0.0157\rB,7,0.007\rB,14,0.125\r\u001A")]
    [InlineData("donor\tday\tf8\nZoé\t7\t0,021\nZoé\t14\t0,0157\nB\t7\t0,007\nB\t14\t0,125\n")]
    [InlineData("donor;day;f8\nZoé;7,0;0,021\nZoé;14;1,57E-02\nB;7;,007\nB;14;0,125\n;;\n;;\n")]
    [InlineData("sep=;\ndonor;day;f8\nZoé;7;0.021\nZoé;14;0.0157\nB;7;0.007\nB;14;0.125\n")]
    [InlineData(
        "\"donor\",\"day\",\"f8\"\n\"Zoé\",\"7\",\"0,021\"\nZoé,14,\"0,0157\"\nB,7,\"0,007\"\nB,14,\"0,125\"\n"
    )]
    [InlineData(
        "Tetramer staining, day 7 and 14\nExported 2024-01-02,,\n\n DONOR , Day,F8 \n Zoé , 7 , 0.021\n\n"
            + "Zoé,14,0.0157\u00A0\nB,7,0.007,,\nB,14,0.125\n\n"
    )]
    [InlineData(
        "F8,Time (days),Subject ID,notes\n0.021,7,Zoé,\"cloudy,\nrepeated\"\n0.0157,14,Zoé\n0.007,7,B,\n0.125,14,B,ok\n"
    )]
    [InlineData(",donor,day,f8\n0,Zoé,Day 7,0.021\n1,Zoé,d14,0.0157\n2,B,D7,0.007\n3,B,day14,0.125\n")]
    [InlineData("donor,day,f8\nZoé,7,2.1%\nZoé,14,1.57 %\nB,7,0.7%\nB,14,12.5%\n")]
    [InlineData("donor,day,f8 (%)\nZoé,7,2.1\nZoé,14,1.57\nB,7,0.7\nB,14,12.5\n")]
    [InlineData(Clean + "C,7,NA\nC,14,\nD,7,n/a\nD,14\n")]
    [InlineData("donor,Day 7,Day 14\nZoé,0.021,0.0157\nB,0.007,0.125\n")]
    [InlineData("Results\n,d7,d14,d30\nZoé,0.021,0.0157,\nB,0.007,0.125,NA\n")]
    [InlineData("Subject;Sex;7;14\nZoé;F;0,021;0,0157\nB;M;0,007;0,125\n")]
    [InlineData("Day,7,14\nZoé,0.021,0.0157\nB,0.007,0.125\n")]
    [InlineData("day,Zoé,B\n7,0.021,0.007\n14,0.0157,0.125\n")]
    [InlineData("\tZoé\tB\nDay 7\t2.1%\t0.7%\nDay 14\t1.57%\t12.5%\n")]
    [InlineData("donor,Zoé,B\nd7,0.021,0.007\nd14,0.0157,0.125\n")]
    public void Each_form_reads_as_the_clean_file(string text) =>
        Assert.Equal(Expected, Points(Encoding.UTF8.GetBytes(text)));

    [Theory]
    [InlineData(65001, true)]
    [InlineData(1200, true)]
    [InlineData(1200, false)]
    [InlineData(1201, true)]
    [InlineData(1201, false)]
    [InlineData(12000, true)]
    [InlineData(1252, false)]
    public void Each_encoding_reads_as_the_clean_file(int codePage, bool marked)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        Assert.Equal(Expected, Points([.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)]));
    }

    [Theory]
    [InlineData(Clean)]
    [InlineData("A title\n\n,Day 7,Day 14\nZoé,0.021,0.0157\nB,0.007,0.125")]
    public void A_workbook_reads_as_the_clean_file(string cells) =>
        Assert.Equal(Expected, Points(TestWorkbook.Of("Only notes", cells)));

    [Fact]
    public void A_workbook_with_two_sheets_of_numbers_is_refused() =>
        Assert.Contains(
            "several sheets hold numbers",
            Assert.Throws<BadInputException>(() => Points(TestWorkbook.Of(Clean, Clean))).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("donor,day,f8\nA,7,<LOD", "data.csv:2:3", "detection limit")]
    [InlineData("donor,day,f8,organ\nA,7,0.1,lung\n\nA,7.0,0.2,gut", "data.csv:4:3", "the first is on line 2")]
    [InlineData("donor,day,f8\nA,7,0.1\nB,7,0", "data.csv:3:3", "has no logarithm")]
    [InlineData("donor,day,f8\nA,7,-0.1", "data.csv:2:3", "has no logarithm")]
    [InlineData("donor,day,f8\nA,7,0,021", "data.csv:2:4", "decimal comma")]
    [InlineData("donor;day;f8\nA;7;1,234", "data.csv:2:3", "could be 1.234 or 1234")]
    [InlineData("donor;day;f8\nA;7;0,5\nB;7;0.25", "data.csv:2:3", "Use one mark")]
    [InlineData("donor,day,f8\nA,7,2.5%\nB,7,0.8", "data.csv:3:3", "has no % sign")]
    [InlineData("donor,day,f8\nA,7,0.1x", "data.csv:2:3", "is not a number")]
    [InlineData("donor,day,f8\nA,,0.1", "data.csv:2:2", "has no day")]
    [InlineData("donor,day,f8\nA,-1,0.1", "data.csv:2:2", "before the model starts")]
    [InlineData("donor,day,f9\nA,1,0.1", "data.csv:1:1", "Is 'f9' meant?")]
    [InlineData("donor,day,f8,F8\nA,1,0.1,0.2", "data.csv:1:4", "Rename or remove one")]
    [InlineData("donor,day,f8\nTotal,1,0.1", "data.csv:2:1", "looks like a summary")]
    [InlineData("day,mean,sd\n1,0.1,0.2", "data.csv:1:2", "looks like a summary")]
    [InlineData(",1,2\n7,0.1,0.2\n14,0.1,0.2", "data.csv:1:1", "down or across")]
    [InlineData("donor,when,f8\nA,1,0.1", "data.csv:1:1", "no column is headed 'day'")]
    [InlineData("donor,day,f8\n\"A,1,0.1\nB,1,0.2\n", "data.csv:2", "never closed")]
    [InlineData("donor,day,f8\nA,1,NA", "data.csv:", "no values of 'f8'")]
    [InlineData("donor,day,condition,f8\nA,1,high,0.1", "data.csv:2:4", "no condition 'high'")]
    [InlineData("", "data.csv:", "empty")]
    public void What_cannot_be_read_safely_is_refused_by_cell(string text, string place, string explanation)
    {
        string message = Assert
            .Throws<BadInputException>(() =>
                MemoryRun.Toy(
                    ["output f8 = 0.1"],
                    text,
                    "[observe.f8]\nnoise = 'lognormal'\nsd = 1\n[sampler]\ntolerance = 1"
                )
            )
            .Message;
        Assert.Contains(place, message, StringComparison.Ordinal);
        Assert.Contains(explanation, message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_column_declared_as_percent_is_scaled_once_and_all_that_is_left_out_is_told()
    {
        DataSet data = TestTable.Read(
            "Title\ndonor,day,f8,age\nA,7,2.1,30\nA,14,0.7%,30\nB,7,NA,41",
            "observe.f8.unit=percent"
        );
        Assert.Equal([0.021, 0.007], data.Measurements.Select(measurement => measurement.Point.Value));
        Assert.Equal(
            [
                "Read data.csv (long): 2 values, 1 donor, days 7, 14; f8 from 0.007 to 0.021.",
                "f8 is divided by 100, as the study says.",
                "Left out 1 empty or NA cell, at line:column 5:3.",
                "Left out the columns that the study does not observe: age.",
                "Left out 1 title row above the headings.",
            ],
            data.Account
        );
    }

    [Fact]
    [Trait("Tier", "Slow")]
    public void A_mutated_table_is_read_or_diagnosed()
    {
        int read = 0;
        Mutations
            .Of(Clean, ["\"", ",", ";", "\t", "\n", "%", "e999", "-", ".", "day", "donor", "f8", "d7", " "])
            .Check(5000, text =>
            {
                Exception? error = Record.Exception(() =>
                    Assert.All(Points(Encoding.UTF8.GetBytes(text)), point =>
                        Assert.True(point.Day >= 0 && double.IsFinite(point.Value))
                    )
                );
                read += error is null ? 1 : 0;
                Assert.True(error is null or BadInputException, error?.ToString());
            });
        Assert.InRange(read, 100, 4900);
    }

    [Fact]
    public async Task A_parameter_table_is_read_in_the_same_forms()
    {
        using var folder = new TempFolder();
        await File.WriteAllTextAsync(
            folder["sets.csv"],
            "My sets\r\n\r\nlabel;TAU_E;g_n\r\nfirst; 20,5 ;3\r\n\r\nsecond;1.200,25;4\r\n",
            Encoding.Unicode,
            TestContext.Current.CancellationToken
        );
        ParameterTable table = await TableSimulation.ReadTableAsync(folder["sets.csv"], ["g_n", "tau_E"]);
        Assert.Equal([20.5, 1200.25, 3, 4], table.Columns.Values.SelectMany(column => column));
        Assert.Equal(["label"], table.IgnoredColumns);
    }

    private static (string Donor, double Day, double Value)[] Points(byte[] bytes) =>
        [
            .. TestTable
                .Read(bytes)
                .Measurements.Select(measurement =>
                    (measurement.Point.Donor, measurement.Point.Time, measurement.Point.Value)
                ),
        ];
}
