using CD8Cluster.Reports.Text;
using CD8Cluster.Tests.Support;
using CsCheck;

namespace CD8Cluster.Tests.Reports;

public class TextTableTests
{
    [Fact]
    public void Any_table_fits_the_width_and_loses_no_value()
    {
        var tables =
            from columns in Gen.Int[3, 14]
            from labels in Gen.Int[1, 2]
            from headings in Gen.String[Gen.Char["ab "], 1, 90].Array[columns]
            from rows in Gen.String[Gen.Char["0123456789"], 0, 70].Array[columns].Array[0, 3]
            select (labels, headings, rows);
        tables.Check(300, table =>
        {
            string[][] rows =
            [
                .. table.rows.Select(row =>
                    row.Select((cell, column) => column < table.labels ? new string('x', cell.Length) : cell).ToArray()
                ),
            ];

            string text = TextTable.Render(table.headings, rows, table.labels);

            Assert.All(text.Split('\n'), line => Assert.InRange(line.Length, 0, 80));
            Assert.Equal(
                rows.SelectMany(row => string.Concat(row)).Where(char.IsDigit).Order(),
                text.Where(char.IsDigit).Order()
            );
        });
    }

    [Fact]
    public void The_data_are_shown_with_times_down_and_donors_across() =>
        Assert.Equal(
            "f8, as read\ndays          B     A\n----  ---------  ----\n7     0.02 0.03  1200\n"
                + "14            -     4\n\n",
            DataText.Write(TestTable.Read("id,day,f8\nB,7,0.02\nB,7,0.03\nA,7,1200\nA,14,4"))
        );

    [Fact]
    public void A_large_table_is_shown_in_part_with_the_range_of_all_of_it()
    {
        IEnumerable<string> rows =
            from donor in Enumerable.Range(1, 40)
            from day in Enumerable.Range(1, 50)
            select $"donor {donor},{day},{donor}";

        string[] lines = DataText.Write(TestTable.Read($"id,day,f8\n{string.Join('\n', rows)}")).TrimEnd().Split('\n');

        Assert.Contains("4 of 40 donors", lines[0], StringComparison.Ordinal);
        Assert.Equal(
            ["50", "1", "2", "3", "4", "40", "1", "40"],
            lines[^1].Split(' ', StringSplitOptions.RemoveEmptyEntries)
        );
        Assert.InRange(lines.Length, 10, 20);
    }
}
