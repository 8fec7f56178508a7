using CD8Cluster.Reports.Html;

namespace CD8Cluster.Tests.Reports;

public class WarningListTests
{
    [Fact]
    public void Warnings_that_a_page_leaves_out_are_counted()
    {
        string[] warnings = ["a", "b", "c", "d"];
        Assert.Equal(warnings, WarningList.Shortened(warnings, 4));
        Assert.Equal(
            ["a", "b", "There are 2 more warnings, which `cd8 summary` prints."],
            WarningList.Shortened(warnings, 2)
        );
    }
}
