using CD8Cluster.Inference.Samplers;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Inference;

public class EquilibriumTests
{
    // No draw of the narrow prior comes near the datum. With donors nothing searches for it, so tempering alone must.
    [Theory]
    [InlineData("student_t(3, 0, 1)", true)]
    [InlineData("student_t(3, 0, 5000)", false)]
    public async Task A_fit_that_tempering_finds_late_is_warned_of(string prior, bool isLate)
    {
        Fit fit = await MemoryRun.FitAsync(
            MemoryRun.Toy(
                [$"a ~ {prior}\nb = 0\noutput y = a + b"],
                "donor,day,y\nA,1,10000",
                "[per_donor]\nb = 'normal(0, 1)'\n[observe.y]\nnoise = 'normal'\nsd = 10\n"
                    + "[sampler]\nmethod = 'likelihood'\naccept = 500"
            )
        );
        Assert.Equal(
            isLate,
            fit.Models[0].Warnings.Any(text => text.Contains("better fit late", StringComparison.Ordinal))
        );
    }
}
