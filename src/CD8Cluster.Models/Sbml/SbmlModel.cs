using System.Xml.Linq;

namespace CD8Cluster.Models.Sbml;

/// <summary>An SBML Level 2 or 3 core model, with its references checked.</summary>
internal sealed class SbmlModel : IModelSource
{
    private readonly OrderedDictionary<string, Symbol> symbols = [];
    private readonly Dictionary<string, XElement?> functions = [];
    private readonly Dictionary<string, Symbol> promoted = [];
    private readonly HashSet<Symbol> points = [];
    private readonly XNamespace core;
    private readonly int level;

    public SbmlModel(string file, string text)
    {
        Xml = new(file, text);
        level = SbmlSupport.Check(Xml);
        core = Xml.Root.Name.Namespace;
        XElement model = Xml.AtMostOne(Xml.Root.Elements(core + "model"))
            ?? throw Xml.Error(Xml.Root, "this SBML file holds no <model>. Export the model again.");
        foreach (XElement function in Listed(model, "listOfFunctionDefinitions"))
        {
            functions[NewId(function)] = Formula(function);
        }

        ReadQuantities(model);
        foreach (XElement reaction in Listed(model, "listOfReactions"))
        {
            ReadReaction(reaction);
        }

        foreach (XElement rule in Listed(model, "listOfRules").Concat(Listed(model, "listOfInitialAssignments")))
        {
            ReadRule(rule);
        }

        Events = new SbmlEventReader(this, level).Read(Listed(model, "listOfEvents"));
        PromoteLocalParameters();
        SettableNames = [.. Names.Where(name => Find(name) is { Definition: null, Kind: not SymbolKind.Reaction })];
    }

    public SbmlXml Xml { get; }

    /// <summary>Everything with an id in the whole model's scope.</summary>
    public IEnumerable<Symbol> Symbols => symbols.Values;

    /// <summary>Each function's lambda; null where it has no math.</summary>
    public IReadOnlyDictionary<string, XElement?> Functions => functions;

    /// <summary>Those that can fire.</summary>
    public IReadOnlyList<SbmlEvent> Events { get; }

    /// <summary>The ids, then each local parameter as reaction_parameter.</summary>
    public IEnumerable<string> Names => symbols.Keys.Concat(promoted.Keys);

    public IReadOnlyList<NamedPrior> Priors => [];

    public IReadOnlyList<string> SettableNames { get; }

    /// <summary>No line of the model language can start with an angle bracket.</summary>
    public static bool IsXml(string text) => text.AsSpan().TrimStart().StartsWith('<');

    public Symbol? Find(string name) => Global(name) ?? promoted.GetValueOrDefault(name);

    public Symbol? Global(string id) => symbols.GetValueOrDefault(id);

    public SbmlEquations Build(Bindings bindings) => new(this, bindings);

    IBuiltModel IModelSource.Build(Bindings bindings) => Build(bindings);

    public IEnumerable<XElement> Listed(XElement parent, string list) =>
        parent
            .Elements(core + list)
            .Elements()
            .Where(item => item.Name.Namespace == core && item.Name.LocalName is not ("notes" or "annotation"));

    // Level 3 Version 2 lets math be left out, and the element then has no effect.
    public XElement? Formula(XElement? owner) =>
        Xml.AtMostOne(owner?.Elements().Where(child => child.Name.LocalName == "math") ?? []) switch
        {
            { HasElements: false } math when !string.IsNullOrWhiteSpace(math.Value) => throw Xml.Error(
                math,
                "<math> holds plain text. Write the formula in MathML."
            ),
            var math => Xml.AtMostOne(math?.Elements() ?? []),
        };

    /// <summary>What a rule or an assignment sets.</summary>
    public Symbol Target(XElement element, string attribute) =>
        Referenced(
            element,
            attribute,
            SymbolKind.Species,
            SymbolKind.Parameter,
            SymbolKind.Compartment,
            SymbolKind.Stoichiometry
        );

    private string NewId(XElement element)
    {
        string id = Xml.Text(element, "id");
        if (char.IsAsciiDigit(id[0]) || !id.All(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_'))
        {
            throw Xml.Error(
                element,
                $"'{id}' is not a valid id. Use letters, digits and underscores, and do not start with a digit."
            );
        }

        if (symbols.ContainsKey(id) || functions.ContainsKey(id))
        {
            throw Xml.Error(element, $"the id '{id}' is already in use. Rename one of them.");
        }

        return id;
    }

    private Symbol Declare(XElement element, SymbolKind kind, double? value)
    {
        string id = NewId(element);
        return symbols[id] = new(id, kind, Xml.Locate(element)) { Declared = value };
    }

    private Symbol Referenced(XElement element, string attribute, params SymbolKind[] kinds)
    {
        string id = Xml.Text(element, attribute);
        if (Global(id) is { } symbol && kinds.Contains(symbol.Kind))
        {
            return symbol;
        }

        string wanted = string.Join(" or ", kinds).ToLowerInvariant();
        IEnumerable<string> known = Symbols.Where(other => kinds.Contains(other.Kind)).Select(other => other.Id);
        throw Xml.Error(element, $"{attribute}=\"{id}\" names no {wanted} of the model.{Suggestions.For(id, known)}");
    }

    private void ReadQuantities(XElement model)
    {
        foreach (XElement parameter in Listed(model, "listOfParameters"))
        {
            Declare(parameter, SymbolKind.Parameter, Xml.Number(parameter, "value"));
        }

        HashSet<string?> assigned =
        [
            .. Listed(model, "listOfRules")
                .Concat(Listed(model, "listOfInitialAssignments"))
                .Select(rule => (rule.Attribute("variable") ?? rule.Attribute("symbol"))?.Value.Trim()),
        ];
        foreach (XElement element in Listed(model, "listOfCompartments"))
        {
            // Only Level 3 lets a compartment of no dimensions have a size.
            Symbol compartment = Declare(element, SymbolKind.Compartment, Xml.Number(element, "size"));
            if (
                Xml.Number(element, "spatialDimensions") == 0
                && (level == 2 || (compartment.Declared is null && !assigned.Contains(compartment.Id)))
            )
            {
                points.Add(compartment);
            }
        }

        foreach (XElement element in Listed(model, "listOfSpecies"))
        {
            Species species = ReadSpecies(element, model);
            symbols[species.Id] = species;
        }
    }

    private Species ReadSpecies(XElement element, XElement model)
    {
        double? amount = Xml.Number(element, "initialAmount");
        double? concentration = Xml.Number(element, "initialConcentration");
        if (amount is not null && concentration is not null)
        {
            throw Xml.Error(
                element,
                "a species cannot have both an initialAmount and an initialConcentration. Keep one."
            );
        }

        Symbol compartment = Referenced(element, "compartment", SymbolKind.Compartment);
        bool hasSize = !points.Contains(compartment);
        XElement? converter = new[] { element, model }.FirstOrDefault(owner =>
            owner.Attribute("conversionFactor") is not null
        );
        return new(NewId(element), Xml.Locate(element))
        {
            Declared = amount ?? concentration,
            Compartment = hasSize ? compartment : null,
            IsConcentration = hasSize && !Xml.Flag(element, "hasOnlySubstanceUnits"),
            IsDeclaredAsConcentration = hasSize && concentration is not null,
            IsHeld = Xml.Flag(element, "boundaryCondition") || Xml.Flag(element, "constant"),
            ConversionFactor = converter is null
                ? null
                : Referenced(converter, "conversionFactor", SymbolKind.Parameter),
        };
    }

    private void ReadReaction(XElement element)
    {
        Symbol reaction = Declare(element, SymbolKind.Reaction, null);
        XElement? law = Xml.AtMostOne(element.Elements(core + "kineticLaw"));
        reaction.Definition = Formula(law);
        foreach (
            XElement local in law is null
                ? []
                : Listed(law, "listOfParameters").Concat(Listed(law, "listOfLocalParameters"))
        )
        {
            string id = Xml.Text(local, "id");
            if (
                !reaction.Locals.TryAdd(
                    id,
                    new($"{reaction.Id}_{id}", SymbolKind.LocalParameter, Xml.Locate(local))
                    {
                        Declared = Xml.Number(local, "value"),
                    }
                )
            )
            {
                throw Xml.Error(local, $"this kinetic law already has a parameter '{id}'. Rename one of them.");
            }
        }

        foreach ((string list, int sign) in new[] { ("listOfReactants", -1), ("listOfProducts", 1) })
        {
            foreach (XElement reference in Listed(element, list))
            {
                var species = (Species)Referenced(reference, "species", SymbolKind.Species);
                double? count = Xml.Number(reference, "stoichiometry") ?? (level == 2 ? 1 : null);
                Symbol stoichiometry = reference.Attribute("id") is null
                    ? new(
                        $"stoichiometry of {species.Id} in {reaction.Id}",
                        SymbolKind.Stoichiometry,
                        Xml.Locate(reference)
                    )
                    {
                        Declared = count,
                    }
                    : Declare(reference, SymbolKind.Stoichiometry, count);
                stoichiometry.Definition = Formula(Xml.AtMostOne(reference.Elements(core + "stoichiometryMath")));
                if (!species.IsHeld && reaction.Definition is not null)
                {
                    species.Changes.Add((reaction, stoichiometry, sign));
                }
            }
        }
    }

    private void ReadRule(XElement rule)
    {
        string kind = rule.Name.LocalName;
        bool isInitial = kind == "initialAssignment";
        Symbol target = Target(rule, isInitial ? "symbol" : "variable");
        if (Formula(rule) is not { } formula)
        {
            return;
        }

        if ((target.Definition ?? (isInitial ? target.InitialAssignment : target.RateRule)) is { } earlier)
        {
            throw Xml.Error(
                rule,
                $"'{target.Id}' is already given by the formula on line {Xml.Locate(earlier).Line}. Remove one of them."
            );
        }

        if (isInitial)
        {
            target.InitialAssignment = formula;
        }
        else if (target is Species { Changes: [var change, ..] })
        {
            throw Xml.Error(
                rule,
                $"'{target.Id}' is changed by the reaction '{change.Reaction.Id}', so it cannot have a rule too. "
                    + "Give it boundaryCondition=\"true\", or remove the rule."
            );
        }
        else
        {
            (target.Definition, target.RateRule) = kind == "rateRule" ? (null, formula) : (formula, (XElement?)null);
        }
    }

    // A name that could mean two things is given to neither local parameter.
    private void PromoteLocalParameters()
    {
        foreach (
            IGrouping<string, Symbol> named in Symbols
                .SelectMany(symbol => symbol.Locals.Values)
                .GroupBy(local => local.Id)
        )
        {
            if (named.Count() == 1 && !symbols.ContainsKey(named.Key))
            {
                promoted[named.Key] = named.First();
            }
        }
    }
}
