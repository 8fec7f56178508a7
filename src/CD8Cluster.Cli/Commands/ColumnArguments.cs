using System.CommandLine;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Sbml;

namespace CD8Cluster.Cli.Commands;

/// <summary>The options that choose what `cd8 simulate` prints.</summary>
internal sealed class ColumnArguments
{
    private readonly Option<string?> columns = new("--columns")
    {
        HelpName = "LIST",
        Description =
            "The names to print, in order. "
            + "The default is every output, or every species, parameter and compartment of SBML.",
    };
    private readonly Option<string?> amounts = new("--amounts")
    {
        HelpName = "LIST",
        Description = "SBML species to print as amounts.",
    };
    private readonly Option<string?> concentrations = new("--concentrations")
    {
        HelpName = "LIST",
        Description = "SBML species to print as concentrations.",
    };

    public IEnumerable<Option> Options => [columns, amounts, concentrations];

    /// <summary>The model's equations, with the chosen columns as their outputs.</summary>
    public OdeModel Choose(ParseResult parsed, IBuiltModel model)
    {
        string[] chosen = Names(parsed, columns, model);
        string[] asAmounts = Names(parsed, amounts, model);
        string[] asConcentrations = Names(parsed, concentrations, model);
        var sbml = model as SbmlEquations;
        if (sbml is null && asAmounts.Length + asConcentrations.Length > 0)
        {
            throw new BadInputException(
                $"{(asAmounts.Length > 0 ? amounts : concentrations).Name} is for SBML models, "
                    + "whose species have compartments. Leave it out."
            );
        }

        if (asAmounts.Intersect(asConcentrations).FirstOrDefault(name => sbml!.Amount(name) is not null) is { } both)
        {
            throw new BadInputException($"'{both}' is in both --amounts and --concentrations. Keep it in one.");
        }

        // The SBML Test Suite lists compartments among its amounts, so a name that is not a species prints as it is.
        IEnumerable<ModelOutput> outputs =
            chosen.Length > 0
                ? chosen.Select(name => new ModelOutput(name, model.FindOutputOrName(name)!))
                : sbml?.Quantities ?? model.Equations.Outputs;
        return model.Equations with { Outputs = [.. outputs.Select(InChosenUnit)] };

        ModelOutput InChosenUnit(ModelOutput output)
        {
            Expr? amount = asAmounts.Contains(output.Name) ? sbml!.Amount(output.Name) : null;
            Expr? concentration = asConcentrations.Contains(output.Name) ? sbml!.Concentration(output.Name) : null;
            return output with { Value = amount ?? concentration ?? output.Value };
        }
    }

    private static string[] Names(ParseResult parsed, Option<string?> option, IBuiltModel model)
    {
        string[] names = (parsed.GetValue(option) ?? "").Split(
            ',',
            StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries
        );
        if (Array.Find(names, name => model.FindOutputOrName(name) is null) is { } unknown)
        {
            throw new BadInputException(
                $"{option.Name} holds '{unknown}', "
                    + $"which is not a name in the model.{Suggestions.For(unknown, model.Names)}"
            );
        }

        return names;
    }
}
