from playwright.sync_api import expect

TABLE = "study,n,mean,sd,median,q1,q3\nTrial A,60,9,3,,,\nTrial B,60,,,10,8,12\nTrial C,60,,,5,3,14"


def test_calculator_table_and_simulation(server, visitor):
    calculator = visitor.open(server.page("skewness"))
    expect(calculator.verdict).to_contain_text("mean 38.2")
    calculator.type("Median", "26")
    expect(calculator.verdict).to_contain_text("Skewed")

    table = visitor.panel(1).settled()
    expect(table.figure("flow-chart")).to_contain_text("Wang")
    table.upload(TABLE.replace("5,3,14", "5,30,14"))
    expect(table.error).to_contain_text("Trial C")
    table.upload(TABLE)
    expect(table.verdict).to_contain_text("Trial C was converted as log-normal")
    table.choose("Skewed studies", "Exclude them")
    expect(table.verdict).to_contain_text("Trial C was excluded")
    assert b"Trial B,,raw,T2,60,0.0," in table.settled().download("skewness-tests.csv")

    simulation = visitor.panel_with("True distribution")
    simulation.choose("True distribution", "Log-normal")
    expect(simulation.verdict).to_contain_text("100.0% by T1")
