using System.Xml.Linq;

namespace CD8Cluster.Models.Sbml;

/// <summary>Refuses, by name, whatever would change a simulation if it were passed over.</summary>
internal static class SbmlSupport
{
    private const string Namespaces = "http://www.sbml.org/sbml/";

    private static readonly string[] Anywhere = ["notes", "annotation"];

    // Children are checked only under the elements listed here. Units, types and constraints change no value.
    private static readonly Dictionary<string, string[]> Children = new()
    {
        ["sbml"] = ["model"],
        ["model"] =
        [
            "listOfFunctionDefinitions",
            "listOfUnitDefinitions",
            "listOfCompartmentTypes",
            "listOfSpeciesTypes",
            "listOfCompartments",
            "listOfSpecies",
            "listOfParameters",
            "listOfInitialAssignments",
            "listOfRules",
            "listOfConstraints",
            "listOfReactions",
            "listOfEvents",
        ],
        ["listOfFunctionDefinitions"] = ["functionDefinition"],
        ["listOfCompartments"] = ["compartment"],
        ["listOfSpecies"] = ["species"],
        ["listOfParameters"] = ["parameter"],
        ["listOfLocalParameters"] = ["localParameter"],
        ["listOfInitialAssignments"] = ["initialAssignment"],
        ["listOfRules"] = ["assignmentRule", "rateRule", "algebraicRule"],
        ["listOfReactions"] = ["reaction"],
        ["listOfEvents"] = ["event"],
        ["event"] = ["trigger", "delay", "priority", "listOfEventAssignments"],
        ["listOfEventAssignments"] = ["eventAssignment"],
        ["trigger"] = ["math"],
        ["delay"] = ["math"],
        ["priority"] = ["math"],
        ["eventAssignment"] = ["math"],
        ["listOfReactants"] = ["speciesReference"],
        ["listOfProducts"] = ["speciesReference"],
        ["reaction"] = ["listOfReactants", "listOfProducts", "listOfModifiers", "kineticLaw"],
        ["kineticLaw"] = ["math", "listOfParameters", "listOfLocalParameters"],
        ["speciesReference"] = ["stoichiometryMath"],
        ["stoichiometryMath"] = ["math"],
        ["functionDefinition"] = ["math"],
        ["initialAssignment"] = ["math"],
        ["assignmentRule"] = ["math"],
        ["rateRule"] = ["math"],
        ["compartment"] = [],
        ["species"] = [],
        ["parameter"] = [],
        ["localParameter"] = [],
    };

    /// <summary>Returns the file's level.</summary>
    public static int Check(SbmlXml xml)
    {
        XElement root = xml.Root;
        if (root.Name.LocalName != "sbml")
        {
            throw xml.Error(
                root,
                $"this XML starts with <{root.Name.LocalName}>, so it is not SBML. "
                    + "Export the model as SBML Level 2 or 3."
            );
        }

        string level = xml.Text(root, "level");
        string version = xml.Text(root, "version");
        if ((level, version) is not (("2", "1" or "2" or "3" or "4" or "5") or ("3", "1" or "2")))
        {
            throw xml.Error(
                root,
                $"SBML Level {level} Version {version} is not supported. "
                    + "Convert the model to Level 2, or to Level 3 Version 1 or 2."
            );
        }

        if (
            root.Attributes()
                .FirstOrDefault(attribute =>
                    attribute.Name.LocalName == "required"
                    && xml.Flag(root, attribute.Name)
                    && IsUsed(root, attribute.Name)
                ) is
            { } required
        )
        {
            string package = Package(required.Name) ?? required.Name.NamespaceName;
            throw xml.Error(
                required,
                $"the SBML package '{package}' is not supported, and this model requires it. "
                    + (package == "comp" ? "Flatten the model into core SBML first." : "Export the model as core SBML.")
            );
        }

        Check(xml, root);
        return level == "2" ? 2 : 3;
    }

    // Editors declare a package whether or not the model uses it. Ports, and models that nothing includes, change
    // nothing.
    private static bool IsUsed(XElement root, XName required)
    {
        XNamespace package = required.Namespace;
        if (Package(required) is null)
        {
            return true;
        }

        IEnumerable<XElement> inModel = root.Elements(root.Name.Namespace + "model").DescendantsAndSelf();
        if (Package(required) == "comp")
        {
            return inModel.Any(element =>
                element.Name.Namespace == package
                && element.Name.LocalName is not ("port" or "sBaseRef")
                && !element.Name.LocalName.StartsWith("listOf", StringComparison.Ordinal)
            );
        }

        return root.Descendants()
            .Any(element =>
                element.Name.Namespace == package
                || element.Attributes().Any(attribute => attribute.Name.Namespace == package)
            );
    }

    private static void Check(SbmlXml xml, XElement element)
    {
        if (Unsupported(xml, element) is { } message)
        {
            throw xml.Error(element, message);
        }

        string[]? allowed = Children.GetValueOrDefault(element.Name.LocalName);
        foreach (XElement child in element.Elements().Where(child => !Anywhere.Contains(child.Name.LocalName)))
        {
            string name = child.Name.LocalName;
            bool isCore = child.Name.Namespace == xml.Root.Name.Namespace || name == "math";
            if (!isCore && Package(child.Name) is { } package)
            {
                CheckOptional(xml, child, package);
            }
            else if (allowed is not null && !(isCore && allowed.Contains(name)))
            {
                throw xml.Error(
                    child,
                    allowed.Contains(name)
                        ? $"<{name}> is in the namespace '{child.Name.NamespaceName}', not the model's. "
                            + "Remove its xmlns."
                        : $"<{name}> does not belong in "
                            + $"<{element.Name.LocalName}>.{Suggestions.For(name, allowed.Concat(Anywhere))}"
                );
            }
            else if (name != "listOfConstraints")
            {
                Check(xml, child);
            }
        }
    }

    private static string? Unsupported(SbmlXml xml, XElement element) =>
        element.Name.LocalName switch
        {
            "algebraicRule" => "SBML algebraic rules are not supported. "
                + "Solve the equation for its unknown, and give that as an assignment rule.",
            "reaction" when xml.Flag(element, "fast") =>
                "SBML fast reactions are not supported. Set fast=\"false\" and give the reaction large rate constants.",
            "csymbol" when MathReader.Symbol(element) == "delay" =>
                "SBML delays in formulas are not supported. Replace the delay symbol with a chain of intermediate "
                    + "species.",
            _ when element
                    .Attributes()
                    .Any(attribute =>
                        Package(attribute.Name) == "fbc"
                        && attribute.Name.LocalName.EndsWith("FluxBound", StringComparison.Ordinal)
                    ) => FluxBalance,
            _ => null,
        };

    private static string FluxBalance =>
        "the SBML package 'fbc' is not supported: a flux balance model has no time course. "
        + "Give each reaction a kinetic law, and remove the bounds and objectives.";

    // Flux balance models never declare their package as required, yet mean nothing without it.
    private static void CheckOptional(SbmlXml xml, XElement element, string package)
    {
        if (package == "fbc" && element.Name.LocalName is "listOfObjectives" or "listOfFluxBounds")
        {
            throw xml.Error(element, FluxBalance);
        }

        if (
            package is not ("fbc" or "layout" or "render" or "groups")
            && xml.Root.Attribute(element.Name.Namespace + "required") is null
        )
        {
            throw xml.Error(
                element,
                $"the SBML package '{package}' is not supported, and the file does not say that it is optional. "
                    + "Export the model as core SBML."
            );
        }
    }

    // Package namespaces read http://www.sbml.org/sbml/level3/version1/NAME/version1.
    private static string? Package(XName name) =>
        name.NamespaceName.StartsWith(Namespaces, StringComparison.Ordinal)
        && name.NamespaceName[Namespaces.Length..].Split('/') is ["level3", _, var package, _]
            ? package
            : null;
}
